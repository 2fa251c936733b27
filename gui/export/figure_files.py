"""Every figure as a file of its own, for `--figures`."""

from engine.report import Report
from engine.study.document import figures_of
from engine.study.exporting import ExportOptions, file_stem
from engine.study.repeat import Chapter, StudyReport
from gui.export.images import figure_file


def figure_files(whole: Report | StudyReport, options: ExportOptions) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    if options.figures is None:
        return files
    is_study = isinstance(whole, StudyReport)
    parts = whole.chapters if isinstance(whole, StudyReport) else [Chapter("", "", whole)]
    for number, part in enumerate(parts, start=1):
        for index, (figure, look) in enumerate(figures_of(part, options, in_study=is_study), 1):
            place = f"{number}.{index}" if is_study else index
            name = f"figure_{place}_{file_stem(figure.title)}"
            files[f"{name}.{options.figures}"] = figure_file(figure, look, options.figures)
    return files
