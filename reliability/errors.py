"""Errors that the user can act on. The command line prints them without a traceback."""


class UserError(Exception):
    """A mistake or a fault whose message says the cause and the cure."""


class InputError(UserError):
    """A file that cannot be read."""

    def __init__(self, file: object, cause: str, *, line: int | None = None, cure: str = ""):
        self.file, self.cause, self.line, self.cure = str(file), cause, line, cure
        place = self.file if line is None else f"{self.file}, line {line}"
        super().__init__(f"{place}: {cause.rstrip('.')}. {cure}".rstrip())
