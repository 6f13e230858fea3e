"""The one error that bad input raises, in every package."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the cure.

    The command prints it without a traceback and the API answers it with status 422. Any other
    exception is a fault in Wearline.
    """
