from reliability.settings.section import Section


class TableSettings(Section):
    pass
