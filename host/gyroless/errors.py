"""The one exception that users are meant to see."""


class GyrolessError(Exception):
    """Bad input or a missing resource. The message names the cause and, where there is one, the cure."""
