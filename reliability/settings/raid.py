from reliability.settings.section import Section


class RaidSettings(Section):
    pass
