"""Making the tables of the best candidate that can be laid as asked, and saying what was decided."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import PatchfieldError
from ..base.options import AXES
from ..base.progress import Progress
from ..model.grid import Grid
from ..model.sample import Faces, Sample
from ..model.units import Units, plain_tiling
from .auto import Candidate, Trials
from .judge.verdict import LANDMARK, LINES, SEAMS
from .patterns.finding import MIN_SIDE
from .quilt.styles import Style, lay_grid
from .study.study import Study, is_smooth, study_sample
from .units.bonds import lay_faces
from .units.joint_color import joint_color
from .units.making import Floor

PLAIN = "one tile"  # what was found in a sample that stays as it is
COUNT_THEM = "If it has rows of bricks, tiles or boards, give their rows and columns"

_DOUBTFUL = 0.6  # the cost of a fault from which the artist is told of it
_COUNT_AGAIN = "Check the rows and columns that you gave, or leave them out"
_ADVICE = {LINES: COUNT_THEM, SEAMS: "Look at it closely", LANDMARK: "You can exclude that feature"}


class Options(NamedTuple):
    seed: int
    tile: tuple[int, int] | None
    variety: float
    tone: float = 0.0
    reach: int | None = None  # in samples, if the tables are to be small


class Made(NamedTuple):
    method: str
    tables: Grid | Units
    settings: dict[str, Any]
    notes: list[str]


def make_best(
    sample: Sample,
    trials: Trials,
    candidates: list[Candidate],
    options: Options,
    progress: Progress,
) -> Made:
    """Make the best candidate that can be laid, or plain tiling if that is possible and better."""
    refusals: list[str] = []
    for candidate in candidates:
        if not trials.beats_tiling(candidate):
            plain = _plain(sample, trials, candidate, options)
            if plain:
                return plain
        try:
            made = make(trials, candidate, options, progress)
        except PatchfieldError as error:
            refusals.append(str(error))
            continue
        if isinstance(candidate.way, Style) and (along := candidate.way.along) is not None:
            way = ("level", "upright")[along]
            made.notes.append(
                f"It varies along {AXES[along]} only, so its {way} bands stay in place"
            )
        if refusals and isinstance(candidate.way, Style):
            made.notes.insert(0, f"It was quilted, which may break its pattern: {refusals[0]}")
        return made
    if refusals:
        raise PatchfieldError(refusals[-1])
    return make_grid(trials.study, Style(), options, progress)  # its error says why nothing fits


def make_units(
    sample: Sample, rows: int | None, columns: int | None, options: Options, progress: Progress
) -> Made:
    """Make the best pattern of units that is found, however poor it is."""
    if min(sample.size) < MIN_SIDE:
        raise PatchfieldError(f"it is too small for units, which need {MIN_SIDE} pixels each way")
    trials = Trials(sample)
    if candidates := trials.of_units(rows, columns):
        return make(
            trials, candidates[0], options, progress, counted=True, given=bool(rows or columns)
        )
    if rows or columns:
        raise PatchfieldError("it holds too few whole units in so many rows and columns")
    if trials.structure.lines.all():
        plain = _plain(sample, trials, None, options)
        if plain:
            return plain
    raise PatchfieldError(f"no pattern of units was found in it. {COUNT_THEM}")


def make_floor(sample: Sample, faces: Faces, options: Options) -> Made:
    units, notes = lay_faces(sample, faces, options.seed, options.tile, options.tone)
    found = f"{faces.number} face{'s' if faces.number > 1 else ''}"
    return Made("units", units, {"seed": options.seed, "found": found, "faces": list(faces)}, notes)


def make_quilt(
    sample: Sample,
    method: str,
    along: int | None,
    sizes: tuple[int | None, int | None],
    options: Options,
    progress: Progress,
    *,
    tree: bool,
) -> Made:
    """A quilt or a feather as the user has set it. `sizes` are the patch and the overlap."""
    study, feather = study_sample(sample, *sizes, lab=False), method == "feather"
    if along is None:
        style = Style(feather or (method == "auto" and is_smooth(study)))
        return make_grid(study, style, options, progress, tree=tree)
    trials = Trials(sample, study)
    for candidate in trials.along(along, feather=feather)[:1]:
        assert isinstance(candidate.way, Style)
        made = make_grid(trials.study, candidate.way, options, progress)
        if tree:
            made.notes.append("Along one axis there are few patches, so the search was exact")
        return made
    # Nothing fits, and this raises the error that says why.
    return make_grid(study, Style(feather, along=along), options, progress)


def make(
    trials: Trials,
    candidate: Candidate,
    options: Options,
    progress: Progress,
    *,
    counted: bool = False,
    given: bool = False,
) -> Made:
    """Make a candidate's tables, with a note on its worst fault if that may show.

    Units are counted if they have joints, or with `counted`, for a user who asked for them.

    `given` says that the user gave their rows or columns.
    """
    way, verdict = candidate.way, candidate.verdict
    if isinstance(way, Floor):
        units, notes = way.lay(options.seed, options.tile, options.tone)
        found = way.description if counted or candidate.has_joints else "a repeating pattern"
        settings = {"seed": options.seed, "found": found, "counted": way.counted}
        made = Made(
            "units", replace(units, joint=joint_color(units, trials.sample)), settings, notes
        )
    else:
        made = make_grid(trials.study, way, options, progress)
    fault = verdict.worst
    if verdict.faults[fault] > _DOUBTFUL:
        advice = _COUNT_AGAIN if given else _ADVICE.get(fault, _ADVICE[SEAMS])
        made.notes.append(f"In places {fault}. {advice}")
    return made


def make_grid(
    study: Study, style: Style, options: Options, progress: Progress, *, tree: bool = False
) -> Made:
    seed, tile, variety, _, reach = options
    grid = lay_grid(study, style, tile, variety, seed, progress, tree=tree, reach=reach)
    return Made(style.method, grid, grid_settings(study, seed, variety) | style.settings, [])


def grid_settings(study: Study, seed: int, variety: float) -> dict[str, Any]:
    return {"seed": seed, "patch": study.patch, "overlap": list(study.overlaps), "variety": variety}


def why_it_stays(best: Candidate | None) -> str:
    """Why the best candidate is no better than plain tiling."""
    if best is None or best.verdict.repeat > best.verdict.harm:
        return "no two parts could swap without breaking its design"
    return f"{best.verdict.worst} however it is rearranged"


def _plain(sample: Sample, trials: Trials, best: Candidate | None, options: Options) -> Made | None:
    (across, up), spare = np.divmod(options.tile or sample.size, sample.size)
    structure = trials.structure
    if (
        spare.any()
        or sample.excluded is not None
        or not (all(structure.tiles) or structure.is_trim)
    ):
        return None
    note = f"It stays as it is and repeats, since {why_it_stays(best)}"
    note += f". {COUNT_THEM}" if structure.lines.all() else ""
    settings = {"seed": options.seed, "found": PLAIN}
    fixed = structure.is_trim and options.tile is None
    return Made("units", plain_tiling(sample.size, (across, up), fixed=fixed), settings, [note])
