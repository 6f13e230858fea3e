"""Inspected figures, dimensional chains and thermal offsets."""

from wearline.accuracy.basis import current_basis
from wearline.accuracy.chains import assess_chains
from wearline.accuracy.figures import assess_figures
from wearline.accuracy.offsets import follow_offsets
from wearline.assessor.run import Run, Stage


def assess(run: Run) -> None:
    follow_offsets(run)
    if not (run.asked or run.machine.config.chains or run.machine.config.figures):
        return
    basis, renewed = current_basis(run)
    if renewed:
        assess_figures(run, basis)
    assess_chains(run, basis, renewed=renewed)


STAGE = Stage(60, assess)
