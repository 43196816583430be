"""The ways a game ends without an answer."""


class InputError(ValueError):
    """The input is at fault. The message names the item."""


class NoSolutionError(ValueError):
    """The input is valid, but the solution does not exist or was not found."""


class NoAgreementError(NoSolutionError):
    """Nothing is better for everybody than disagreement.

    In the closest compromise, which weighs each player's gain by its own scale, `player` (counted from 0) gains `gain`.
    """

    def __init__(self, player: int, gain: float) -> None:
        super().__init__(player, gain)
        self.player = player
        self.gain = gain

    def __str__(self) -> str:
        if self.gain < 0:
            return (
                "The disagreement point is outside the set: "
                f"in the closest compromise, player {self.player} loses {-self.gain:.3g}."
            )
        return f"No agreement beats the disagreement point: player {self.player} can gain nothing."


class PrecisionError(NoSolutionError):
    """The gains are so small beside the levels of the payoffs that floating point cannot resolve the answer."""

    def __str__(self) -> str:
        return (
            "Floating point cannot resolve the answer: the gains at stake are too small beside the levels of the "
            "payoffs. Subtract from each player's payoffs what it gets without agreement."
        )


class UnboundedError(InputError):
    """The utility set lets a player gain without limit."""

    def __str__(self) -> str:
        return "The utility set is unbounded above: a player can gain without limit. Add the missing constraint."


class NotConvexWarning(UserWarning):
    """A utility set is not convex where it was used, so lotteries could improve on the answer."""
