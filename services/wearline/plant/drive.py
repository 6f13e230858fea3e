"""Keys for judging friction and backlash from an axis's drive."""

from typing import Annotated, Self

from pydantic import model_validator

from wearline.documents import Mistakes, Table, mistake
from wearline.plant.sensors import Role


class DriveKeys(Table):
    """Keys of a component on a feed axis."""

    drive_current: Annotated[str | None, Role("current", "torque")] = None
    drive_current_signed: bool = True
    following_error: Annotated[str | None, Role("displacement")] = None

    @model_validator(mode="after")
    def _drive_is_whole(self) -> Self:
        if self.following_error and not self.drive_current:
            cause = "is missing. Friction lengthens the following error too, so name both."
            raise mistake("drive_current", cause)
        if self.drive_current and not getattr(self, "position", None):
            raise mistake("position", "is missing, and drive_current needs it. Name its sensor.")
        return self


class MachineDriveKeys(Table):
    """What the drive keys ask of a machine."""

    @model_validator(mode="after")
    def _reference_runs_are_known(self) -> Self:
        cause = (
            "is judged in reference runs only, since a cut would pass for friction. "
            "Name the machine's state sensor, which marks them with 2."
        )
        found = [
            (("components", key, "drive_current"), cause)
            for key, component in getattr(self, "components", {}).items()
            if getattr(component, "drive_current", None) and not getattr(self, "state", None)
        ]
        if found:
            raise Mistakes(found)
        return self
