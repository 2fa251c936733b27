"""What the reading options choose among, and which options go together."""

LAYOUTS = {
    "rows": "One curve per row",
    "columns": "One curve per column",
    "long": "One measurement per row",
}
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " ", "none": "\0"}

SAME_IDS = {
    "signals": "Different signals",
    "conditions": "Conditions of the same people",
    "groups": "Groups of different people",
}
MARKS = ("value", "time", "label", "signal", "unit", "ignore")
COLUMN_HINTS = ("id_column", "time_column", "value_column", "label_column")
GUESSING = ("header", "block", *COLUMN_HINTS)  # of no use where nothing is guessed
# Those that one sheet can have for itself.
HINTS = (
    *("layout", "header", *COLUMN_HINTS, "skip_column", "skip_row", "block", "odd_ones"),
    *("restarts", "repeated_times", "first_point", "hidden"),
)
# Each check on a reading, and the answer that nothing is wrong.
CHECKS = {
    "unused": "Leave them out",
    "groups": "These are the groups",
    "units": "They are one signal",
    "signals": "They are curves of one signal",
    "points": "That is right",
    "curves": "They are separate curves",
    "clock": "They are hours and minutes",
    "code": "It was measured",
    "axis": "They are not the times",
    "summaries": "They were measured",
}
