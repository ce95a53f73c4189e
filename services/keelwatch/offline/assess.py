"""A study from its files to its assessment, for the `assess` command and the Python API."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Self

from keelwatch.errors import InputError
from keelwatch.formats.study_files import read_study
from keelwatch.formats.worksheets import WorksheetOptions
from keelwatch.methods.common.model import CompiledStudy
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.assessments import Assessment
from keelwatch_contracts.base import normal_id, unknown
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import Setting, parse_setting
from keelwatch_contracts.study import Study


class LoadedStudy:
    """A study, with the doubts that arose in reading it."""

    def __init__(self, study: Study, warnings: Sequence[str] = ()) -> None:
        self.study, self._warnings = study, warnings

    @classmethod
    def read(cls, paths: Sequence[Path], *, top: str | None, worksheet: WorksheetOptions) -> Self:
        warnings: list[str] = []
        return cls(read_study(paths, warnings, top=top, worksheet=worksheet), warnings)

    @cached_property
    def _compiled(self) -> CompiledStudy:
        """Compiling may be slow, so a mistake in a condition is reported before it."""
        return compile_study(self.study)

    def condition(
        self, settings: Iterable[tuple[str, object]], place: Callable[[str, object], str]
    ) -> Condition:
        """Give each component its grade, or take it out. `place` names a setting in an error."""
        components = self.study.components
        chosen: dict[str, Setting] = {}
        for name, value in settings:
            try:
                component = normal_id(name)
                if component not in components:
                    raise ValueError(unknown("component", component, components))
                if component in chosen:
                    raise ValueError(f"{component} is set twice")
                chosen[component] = parse_setting(value)
            except ValueError as error:
                raise InputError(f"{place(name, value)}: {error}") from None
        return Condition().with_settings(chosen)

    def assessment(self, condition: Condition, include: Collection[str] = ()) -> Assessment:
        """The full result, whose warnings start with those about the files."""
        assessment = self._compiled.assessment(condition, include)
        assessment.warnings[:0] = self._warnings
        return assessment
