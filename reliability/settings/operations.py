from reliability.settings.section import Section


class FetchSettings(Section):
    pass


class PublishSettings(Section):
    pass


class NotifySettings(Section):
    pass
