from reliability.settings.section import Section


class FitSettings(Section):
    pass
