"""What the default method may learn from."""

from rotorwatch.farm.api.folder import FarmFolder


class Learning(FarmFolder):
    def learning_note(self) -> str:
        """What to say under the work list of how the farm learns; empty if nothing."""
        return ""
