from reliability.settings.section import Section


class SparesSettings(Section):
    pass


class RiskSettings(Section):
    pass
