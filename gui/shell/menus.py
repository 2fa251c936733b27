"""The menus and the toolbar, and when each entry can be chosen."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QIcon, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox, QToolButton

import resources
from engine.analyses import ANALYSES, TOPICS, Topic
from engine.common import wording
from engine.examples import UNTIDY_SHEET, examples
from engine.options import Choice
from engine.study import advice
from engine.study.exporting import ExportOptions
from engine.study.saving_curves import LAYOUTS
from engine.version import VERSION
from gui.export import preferences
from gui.shell import self_test
from gui.shell.commands import Commands
from gui.shell.data_commands import DataCommands
from gui.widgets import recent
from gui.widgets.messages import menu_text, tip

_Keys = QKeySequence.StandardKey


class Menus:
    def __init__(self, commands: Commands) -> None:
        self._commands, self._window = commands, commands.window
        self._workspace, self._view = commands.workspace, commands.view
        self.data_commands = DataCommands(self._window, self._workspace)
        self.actions: dict[str, QAction] = {}  # by their plain words
        self.analyses: dict[str, QAction] = {}
        self.new_pages: dict[str, QAction] = {}
        self._conditions: dict[QAction, Callable[[], object]] = {}
        bar = self._window.menuBar()
        self._file(self._window.file_menu)
        self._edit(bar.addMenu("&Edit"))
        self._page(bar.addMenu("Pa&ge"))
        self._conditions[bar.addMenu(self._view.steps.menu)] = self._has_curves
        self._analyse(bar.addMenu("&Analyse"))
        self._help(bar.addMenu("&Help"))
        self.topics = {topic: self._topic(topic) for topic in TOPICS}
        self._toolbar()
        commands.changed.connect(self._follow)
        self._follow()

    def _add(
        self,
        menu: QMenu,
        text: str,
        act: Callable[[], object],
        key: _Keys | str = "",
        when: Callable[[], object] | None = None,
    ) -> QAction:
        action = self.actions[text.replace("&", "").rstrip("…")] = menu.addAction(text)
        action.setShortcut(QKeySequence(key))
        action.triggered.connect(self._view.take_typing)
        action.triggered.connect(lambda: act())
        if when:
            self._conditions[action] = when
        return action

    def _has_data(self) -> bool:
        return self._workspace.data is not None

    def _has_curves(self) -> bool:
        return bool(self._workspace.data and self._workspace.data.curves)

    def _has_page(self) -> bool:
        return self._workspace.page is not None

    def _has_labelled_page(self) -> bool:
        data = self._workspace.data
        return bool(self._has_page() and data and data.curves and len(data.curves.labels.columns))

    def _has_model(self, noun: str) -> bool:
        result = self._workspace.result
        return bool(result and result.report.model and result.report.model_format.noun == noun)

    def _has_sources(self) -> bool:
        data = self._workspace.data
        return bool(data and data.imported and data.imported.sources)

    def _file(self, menu: QMenu) -> None:
        commands, file, add = self._commands, self._commands.file, partial(self._add, menu)
        add("&New window", commands.new_window, _Keys.New)
        add("&Open…", commands.choose_files, _Keys.Open)
        add("Open a &folder…", commands.choose_folder, "Ctrl+Shift+O")
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        self._examples = menu.addMenu("E&xamples")
        for example in examples():
            self._add(self._examples, example.title, partial(commands.open_example, example))
        sheet = resources.path("examples", UNTIDY_SHEET)
        self._add(self._examples, "An untidy sheet (simulated)", partial(commands.open, [sheet]))
        add("&Import settings…", commands.import_again, when=self._has_sources)
        add("A&ppend files…", self.data_commands.choose_files, when=self._has_curves)
        add("Append a fol&der…", self.data_commands.choose_folder, when=self._has_curves)
        menu.addSeparator()
        add("&Save", file.save, _Keys.Save, lambda: file.place or self._has_data())
        add("Save &as…", file.save_as, "Ctrl+Shift+S", self._has_data)
        self._exports = menu.addMenu("&Export")
        self._export(self._exports)
        menu.addSeparator()
        add("&Close the study", commands.close_study, "Ctrl+W", lambda: file.name)
        add("&Quit", QApplication.closeAllWindows, "Ctrl+Q")

    def _list_recent(self) -> None:
        self.recent.clear()
        self.recent.setToolTipsVisible(True)
        for path in recent.files():
            action = self.recent.addAction(
                menu_text(path.name), partial(self._commands.open, [path])
            )
            action.setToolTip(tip(str(path)))
        self.recent.addSeparator()
        self.recent.addAction("Clear this list", recent.clear).setEnabled(bool(recent.files()))

    def _export_study(self, kind: str) -> None:
        self._commands.exports.study(self._commands.file.name, kind)

    def _choose_contents(self) -> None:
        self._commands.exports.choose_contents(self._commands.file.name)

    def _export(self, menu: QMenu) -> None:
        exports, workspace, add = self._commands.exports, self._workspace, partial(self._add, menu)
        self._conditions[menu.menuAction()] = self._has_data
        for text, kind, key in (
            ("&Whole study as PDF…", "PDF", "Ctrl+P"),
            ("Whole study as W&ord…", "Word", ""),
            ("Whole study's tables as Exce&l…", "Excel", ""),
        ):
            add(text, partial(self._export_study, kind), key, self._has_data)
        add("C&hoose pages, figures and tables…", self._choose_contents, when=self._has_data)
        menu.addSeparator()
        for text, kind, key in (
            ("This &page as PDF…", "PDF", "Ctrl+E"),
            ("This page as Wor&d…", "Word", ""),
            ("Tables as E&xcel…", "Excel", ""),
        ):
            add(text, partial(exports.page, kind), key, lambda: workspace.result)
        for text, kind in (
            ("Patient's &report as PDF…", "PDF"),
            ("Patient's report a&s Word…", "Word"),
        ):
            add(text, partial(exports.patients, kind), when=exports.has_patients)
        add("&Tables as CSV…", exports.tables, "Ctrl+Shift+E", lambda: workspace.result)
        add("&Figure…", exports.figure, "Ctrl+Shift+F", exports.figures)
        for text, noun in (
            ("&Classifier…", "classifier"),
            ("Score &model…", "model"),
            ("&Norm…", "norm"),
        ):
            add(text, exports.model, when=partial(self._has_model, noun))
        menu.addSeparator()
        curves = menu.addMenu("Prepared cu&rves")
        self._conditions[curves.menuAction()] = self._has_curves
        for layout, words in LAYOUTS.items():
            for kind, suffix in (("CSV", ".csv"), ("Excel", ".xlsx")):
                save = partial(self.data_commands.save_curves, layout, suffix)
                self._add(curves, f"{words}, as {kind}…", save)
        menu.addSeparator()
        for spec in ExportOptions.specs():
            if spec.name in preferences.NAMES and isinstance(spec.kind, Choice):
                choices = menu.addMenu(spec.label)
                group = QActionGroup(choices)
                for value, words in spec.kind.names.items():
                    action = self._add(
                        choices, words, partial(preferences.choose, spec.name, value)
                    )
                    action.setCheckable(True)
                    action.setChecked(getattr(preferences.current(), spec.name) == value)
                    group.addAction(action)

    def _edit(self, menu: QMenu) -> None:
        commands, workspace, add = self._commands, self._workspace, partial(self._add, menu)
        add("&Undo", workspace.undo, _Keys.Undo, lambda: workspace.history.past)
        redo = add("&Redo", workspace.redo, when=lambda: workspace.history.future)
        redo.setShortcuts([QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")])
        menu.addSeparator()
        add(
            "&Copy the figure",
            commands.exports.copy_figure,
            "Ctrl+Shift+C",
            commands.exports.figures,
        )
        add("&Paste a table", commands.paste, _Keys.Paste)
        menu.addSeparator()
        self._of_the_data = [
            add("Re&name the data…", commands.rename_data, "Shift+F2", self._has_data),
            add("&Duplicate the data", workspace.duplicate_data, "Ctrl+Shift+D", self._has_data),
            add("Re&move the data", workspace.remove_data, when=self._has_data),
        ]

    def _page(self, menu: QMenu) -> None:
        commands, workspace, add = self._commands, self._workspace, partial(self._add, menu)
        tree, new = self._view.tree, menu.addMenu("&New page")
        self._conditions[new.menuAction()] = self._has_data
        for name in (name for topic in TOPICS for name in topic.analyses):
            action = self.new_pages[name] = new.addAction(ANALYSES[name].title)
            action.triggered.connect(self._view.take_typing)
            action.triggered.connect(lambda _=False, name=name: workspace.add_page(name))
        add("&Duplicate this page", workspace.duplicate_page, "Ctrl+D", self._has_page)
        add("&Rename this page…", commands.rename_page, "F2", self._has_page)
        for text, key, by in (
            ("Move &up", "Ctrl+Shift+Up", -1),
            ("Move d&own", "Ctrl+Shift+Down", 1),
        ):
            add(text, partial(workspace.move_page, by), key, partial(workspace.can_move_page, by))
        remove = add("Re&move this page", workspace.remove_page, "Del", workspace.can_remove_page)
        remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)  # only in the list of pages
        menu.addSeparator()
        self._conditions[menu.addMenu(self._view.scope.menu)] = self._has_labelled_page
        add(
            "Give this page its own de&sign…",
            commands.choose_own_design,
            when=lambda: self._has_labelled_page() and workspace.page and workspace.page.has_design,
        )
        menu.addSeparator()
        tree.addActions([*menu.actions(), *self._of_the_data])
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        tree.itemDoubleClicked.connect(lambda: commands.rename_page())
        add("Go to the d&ata", workspace.show_sheet, "Ctrl+T", self._has_curves)
        add("Go to the desi&gn", workspace.show_design, "Ctrl+G", self._has_curves)
        add("Ne&xt page", partial(tree.turn, 1), "Ctrl+PgDown", self._has_data)
        add("&Previous page", partial(tree.turn, -1), "Ctrl+PgUp", self._has_data)

    def _analyse(self, menu: QMenu) -> None:
        commands, add = self._commands, partial(self._add, menu)
        numbers = {name: number for number, name in enumerate(ANALYSES, start=1)}
        for topic in TOPICS:
            for name in topic.analyses:
                key = f"Ctrl+{numbers[name] % 10}" if numbers[name] <= 10 else ""
                self.analyses[name] = add(
                    ANALYSES[name].title, partial(commands.analyse, name), key
                )
                self.analyses[name].setCheckable(True)
            menu.addSeparator()
        add("Sample size without pilot data", commands.plan)
        add("Run again", self._view.run_again, "F5", self._has_page)
        add("Cancel", commands.runner.cancel, "Esc")

    def _topic(self, topic: Topic) -> QAction:
        """Its one analysis, or a menu of them."""
        action, *others = (self.analyses[name] for name in topic.analyses)
        if others:
            menu = QMenu(topic.title, self._window)
            menu.addActions([action, *others])
            action = menu.menuAction()
            action.setCheckable(True)
            action.setToolTip(wording.listing(ANALYSES[name].title for name in topic.analyses))
        action.setIconText(topic.title)
        return action

    def _help(self, menu: QMenu) -> None:
        show, add = self._commands.show_help, partial(self._add, menu)
        add("&Help on this page", show, "F1").setIconText("Help")
        add("Five-minute &tutorial", partial(show, "tutorial.md"))
        add("How to lay out &data", partial(show, "data.md"))
        add("&Which analysis?", partial(show, "choosing.md"))
        menu.addSeparator()
        add("&Self-test…", partial(self_test.run_with_dialog, self._window))
        add("&About Curvewise", self._about)

    def _about(self) -> None:
        QMessageBox.about(
            self._window,
            "About Curvewise",
            f"Curvewise {VERSION}\n\nStatistics for curves, for clinical research. Free software "
            "under the MIT licence, built with Qt for Python (LGPL).",
        )

    def _toolbar(self) -> None:
        bar = self._window.toolbar
        bar.setStyleSheet(
            "QToolButton { padding: 2px 5px 0; } QToolButton::menu-indicator { width: 0; }"
        )
        for group in (
            {"open": self.actions["Open"], "examples": self._examples.menuAction()},
            {topic.analyses[0]: action for topic, action in self.topics.items()},
            {"save": self.actions["Save"], "export": self._exports.menuAction()},
            {"help": self.actions["Help on this page"]},
        ):
            if bar.actions():
                bar.addSeparator()
            for name, action in group.items():
                action.setIcon(QIcon(str(resources.path("icons", "toolbar", f"{name}.svg"))))
                action.setIconVisibleInMenu(False)
                bar.addAction(action)
        for button in bar.findChildren(QToolButton):
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _follow(self) -> None:
        workspace = self._workspace
        for action, condition in self._conditions.items():
            action.setEnabled(bool(condition()))
        for name, action in self.analyses.items():
            # With no ECGs open, that entry asks for a folder of them.
            analysis, obstacle = (
                ANALYSES[name],
                "" if name == "ecg" else advice.obstacle(workspace.data, name),
            )
            action.setText(
                f"{analysis.title} {obstacle}"
                if obstacle
                else f"{analysis.title}: {analysis.question}"
            )
            action.setToolTip(action.text())
            action.setEnabled(not obstacle)
            self.new_pages[name].setEnabled(not advice.obstacle(workspace.data, name))
            action.setChecked(self._has_data() and name == workspace.analysis)
        for topic, action in self.topics.items():
            action.setChecked(self._has_data() and workspace.analysis in topic.analyses)
        for word, moments in (("Undo", workspace.history.past), ("Redo", workspace.history.future)):
            self.actions[word].setText(
                f"&{word} {menu_text(moments[-1].change)}" if moments else f"&{word}"
            )
