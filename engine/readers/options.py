"""Every guess that reading makes can be overruled by one of these."""

from dataclasses import dataclass

from engine.ecg.options import RecordingOptions
from engine.options import Choice, File, Integer, Real, Switch, Text, Ticks, option
from engine.readers.choices import (
    CHECKS,
    LAYOUTS,
    MARKS,
    SAME_IDS,
    SEPARATORS,
)

_GUESSED = {"unset": "detect"}
_PARTS = {"section": "Rows and columns"}
CYCLES, IMAGES = "Cycles", "Images"
_SPELLING = {"section": "Spelling"}
_AXES = {"section": "Axis names", "unset": "from the file"}


def _cells(label: str, help: str) -> tuple[str, ...]:
    return option((), label, Text(), help, in_form=False, kw_only=True)


@dataclass(frozen=True)
class ReadOptions(RecordingOptions):
    layout: str | None = option(
        None, "Layout", Choice(LAYOUTS), "How the curves are laid out.", **_GUESSED
    )
    sheet: tuple[str, ...] = option(
        (), "Sheet", Text(), 'The sheets or MATLAB variables to read, or "all".', **_GUESSED
    )
    signal: tuple[str, ...] = option(
        (),
        "Signals",
        Text(),
        'The signals to read, where there are several, or "all". Of ECGs: waveform, '
        "adaptive_lead, power or cumulative_power.",
        **_GUESSED,
    )
    same_ids: str | None = option(
        None,
        "The same ids again are",
        Choice(SAME_IDS),
        "What it means that several sheets, files or blocks hold the same ids.",
        unset="ask",
    )
    labels: str | None = option(
        None, "File of details", File(), "A table of ids, with each one's group, age or the like."
    )
    match_labels: str = option(
        "id",
        "Match details by",
        Choice({"id": "Id", "order": "Order of the rows"}),
        "How the rows of a file or sheet of details are matched with the curves.",
        section="Rows and columns",
        kw_only=True,
    )
    append: tuple[str, ...] = option(
        (),
        "Appended files",
        File(),
        "A later file or folder, to read in the same way and add to the others.",
        section="Rows and columns",
        unset="none",
        kw_only=True,
    )
    recipe: str | None = option(
        None, "Recipe", File(), "Read each file as this saved recipe says.", kw_only=True
    )
    save_recipe: str | None = option(
        None,
        "Save the recipe",
        File(),
        "Save how the sheets were read.",
        in_form=False,
        kw_only=True,
    )
    value_cells: tuple[str, ...] = _cells(
        "Values", "A block of values, such as C5:N20, or Knee!C5:N to that sheet's last row."
    )
    time_cells: tuple[str, ...] = _cells(
        "Times", "Their row or column, such as C4:N4; or typed, as 0,15,30 or 0,0.01,..."
    )
    label_cells: tuple[str, ...] = _cells(
        "Details", 'A column, a row or one cell, as in group=A5:A20; or typed, as group="WT".'
    )
    signal_cells: tuple[str, ...] = _cells("Signals' names", "The cells that name the signals.")
    unit_cells: tuple[str, ...] = _cells("Units", "The cells that give the units of the values.")
    ignore_cells: tuple[str, ...] = _cells("Ignored", "Cells to read as empty: A1:D9, F:H or 2:5.")
    for_sheet: tuple[str, ...] = _cells(
        "For one sheet", "An option for only one sheet or file, as in Knee!header=3."
    )
    confirm: tuple[str, ...] = option(
        (),
        "Found right",
        Ticks({name: name.capitalize() for name in (*CHECKS, "all")}),
        "A check on the reading that you have looked into, so that it warns no more.",
        in_form=False,
        kw_only=True,
    )
    header: int | None = option(
        None,
        "Header row",
        Integer(0, 10_000),
        "The row that names the columns, or 0 if there is none.",
        **_PARTS,
        **_GUESSED,
    )
    id_column: str | None = option(
        None, "Id column", Text(), "The column that names each curve.", **_PARTS, **_GUESSED
    )
    time_column: str | None = option(
        None,
        "Time column",
        Text(),
        'The column of times or frequencies, by name or letter, or "none".',
        **_PARTS,
        **_GUESSED,
    )
    value_column: tuple[str, ...] = option(
        (),
        "Value columns",
        Text(),
        "The columns of measured values, by name or letter. C:H is a run of them.",
        **_PARTS,
        **_GUESSED,
    )
    label_column: tuple[str, ...] = option(
        (),
        "Columns of details",
        Text(),
        "Columns that describe a curve, such as age, and are not part of it.",
        **_PARTS,
        **_GUESSED,
    )
    skip_column: tuple[str, ...] = option(
        (), "Skip columns", Text(), "Columns to ignore, by name or letter.", **_PARTS
    )
    skip_row: tuple[int, ...] = option(
        (), "Skip rows", Integer(1), "Rows to ignore, by number.", **_PARTS
    )
    block: tuple[str, ...] = option(
        (),
        "Tables",
        Text(),
        'Of several tables below one another in a sheet, those to read, by number, or "all".',
        **_PARTS,
        unset="ask",
    )
    signal_dimension: int | None = option(
        None,
        "Dimension of the signals",
        Integer(0, 3),
        "Which dimension of a three-dimensional MATLAB array counts the signals; 0 if none does.",
        **_PARTS,
        **_GUESSED,
    )
    odd_ones: str | None = option(
        None,
        "Odd rows and columns",
        Choice({"skip": "Leave out", "keep": "Read as measured"}),
        "What to do with a row or column that does not look measured like the rest.",
        **_PARTS,
        unset="ask",
    )
    restarts: str | None = option(
        None,
        "An axis that starts again",
        Choice(
            {
                "curves": "Starts new curves",
                "signals": "Starts another signal",
                "days": "Is the next day",
            }
        ),
        "What it means that the times start again within one row or column.",
        **_PARTS,
        unset="ask",
    )
    repeated_times: str | None = option(
        None,
        "Two values at one time",
        Choice({"mean": "Average them", "curves": "Are separate curves"}),
        "What to do where a curve has several rows for one time.",
        **_PARTS,
        unset="ask",
    )
    first_point: str | None = option(
        None,
        "A column before the first time",
        Choice({"zero": "Is time 0", "label": "Is not a point"}),
        "What a column without a time is, if it stands just before the points and is like them.",
        **_PARTS,
        unset="ask",
    )
    hidden: str | None = option(
        None,
        "Hidden rows and columns",
        Choice({"skip": "Leave out", "read": "Read"}),
        "What to do with rows and columns that a workbook hides or has filtered out.",
        **_PARTS,
        unset="leave out, and warn",
    )
    set_cell: tuple[str, ...] = option(
        (),
        "Corrected cells",
        Text(),
        "Read a cell as something else: C14=12.4, or C14= for missing. Among several sheets or "
        "files, Knee!C14=12.4. The file is not changed.",
        **_PARTS,
    )
    keep_summaries: bool = option(
        False,
        "Keep Mean and SD rows",
        Switch(),
        "Read rows and columns that summarise the others as ordinary curves.",
        **_PARTS,
    )
    separator: str | None = option(
        None,
        "Separator",
        Choice({name: name.capitalize() for name in SEPARATORS}),
        "What stands between the cells of a text file.",
        **_SPELLING,
        **_GUESSED,
    )
    decimal: str | None = option(
        None,
        "Decimal mark",
        Choice({"point": "Point (0.5)", "comma": "Comma (0,5)"}),
        "The decimal mark of the numbers.",
        **_SPELLING,
        **_GUESSED,
    )
    encoding: str | None = option(
        None,
        "Encoding",
        Text(),
        "The character set of a text file, such as utf-8, cp1250 or shift_jis.",
        **_SPELLING,
        **_GUESSED,
    )
    dates: str | None = option(
        None,
        "Dates",
        Choice({"day-first": "Day first (31/12)", "month-first": "Month first (12/31)"}),
        "The order of day and month in dates.",
        **_SPELLING,
        **_GUESSED,
    )
    missing: tuple[str, ...] = option(
        (),
        "Missing marks",
        Text(),
        'More marks for a missing value, such as -999. With "none", -999 is read as a number.',
        **_SPELLING,
        **_GUESSED,
    )
    exact_labels: bool = option(
        False,
        "Keep names as typed",
        Switch(),
        "Do not merge names that differ only by case or spaces, nor fill empty ones from above.",
        **_SPELLING,
    )
    x_name: str | None = option(None, "Axis name", Text(), "What the curves run along.", **_AXES)
    x_unit: str | None = option(None, "Axis unit", Text(), "The unit of that axis.", **_AXES)
    y_name: str | None = option(None, "Value name", Text(), "What was measured.", **_AXES)
    y_unit: str | None = option(None, "Value unit", Text(), "The unit of the values.", **_AXES)
    cycles: str | None = option(
        None,
        "Cut at",
        Text(),
        'Cut each recording at this event: "Right Foot Strike", or "Foot Strike" for both sides; '
        'where a signal passes a level, as in "Fz>20"; or at "peaks of Knee" or "troughs of Knee".',
        section=CYCLES,
        unset="do not cut",
    )
    cycle_end: str | None = option(
        None,
        "End at",
        Text(),
        'Another event, such as "Foot Off" or "Fz<20".',
        section=CYCLES,
        unset="the next cut",
    )
    events: str | None = option(
        None,
        "Table of events",
        File(),
        "With the columns time and event, and perhaps side and file. It replaces the files' own. "
        "For curves with dates: id, event, and a date and time.",
        section=CYCLES,
    )
    cycle_points: int = option(
        101, "Points", Integer(3, 10_001), "How many points from 0 to 100%.", section=CYCLES
    )
    cycle_high_pass: float | None = option(
        None,
        "First, high-pass (Hz)",
        Real(1e-9),
        "Before cutting, remove what is slower.",
        section=CYCLES,
    )
    cycle_rectify: bool = option(
        False,
        "Then rectify",
        Switch(),
        "Before cutting, take absolute values, as of an EMG.",
        section=CYCLES,
    )
    cycle_low_pass: float | None = option(
        None,
        "Then low-pass (Hz)",
        Real(1e-9),
        "Before cutting, remove what is faster.",
        section=CYCLES,
    )
    exclude_cycle: tuple[str, ...] = option(
        (), "Excluded cycles", Text(), "The ids of cycles to leave out.", section=CYCLES
    )
    images: bool = option(
        False,
        "These are images",
        Switch(),
        "Read pictures or maps, and not curves.",
        section=IMAGES,
    )
    places: str | None = option(
        None,
        "Table of places",
        File(),
        "For a table with a column for each place: their names, x and y.",
        section=IMAGES,
    )
    outside: float | None = option(
        None,
        "Outside",
        Real(-1e300),
        "A value that marks what is not part of an image, such as 0.",
        section=IMAGES,
        unset="none",
    )
    polar: bool = option(
        False,
        "Polar",
        Switch(),
        "Rows are radii, and columns are directions around the circle.",
        section=IMAGES,
    )
    image_size: str | None = option(
        None,
        "Resample to",
        Text(),
        "Stretch every image to so many rows and columns, such as 64x32.",
        section=IMAGES,
        unset="their own size",
    )
    image_dimension: int | None = option(
        None,
        "Dimension of the images",
        Integer(1, 3),
        "Which dimension of an array counts the images.",
        section=IMAGES,
        **_GUESSED,
    )

    @property
    def is_marked(self) -> bool:
        return bool(self.recipe) or any(getattr(self, f"{role}_cells") for role in MARKS[:-1])

    def has(self, name: str) -> bool:
        return bool(getattr(self, name) != getattr(ReadOptions, name))

    def label_of(self, name: str) -> str:
        return next(f'"{spec.label}" ({spec.flag})' for spec in self.specs() if spec.name == name)
