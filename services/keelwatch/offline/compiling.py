"""Compiles a study and indexes a fleet file, as `intake` and the engines do for a live fleet."""

from collections.abc import Iterator
from functools import cache

from keelwatch.domain.asset_config import StudyOutline
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.sound_ships import sound_ships
from keelwatch.errors import InputError, explain
from keelwatch.formats.fleet_files import FleetFile
from keelwatch.methods.common.model import CompiledStudy
from keelwatch.methods.registry import agree, compiler_of
from keelwatch_contracts.base import Problem
from keelwatch_contracts.study import Study


def compile_study(study: Study) -> CompiledStudy:
    """Find the panel's consensus, and build the method's model from it."""
    return CompiledStudy(compiler_of(study.method), agree(study))


def fleet_index_of(file: FleetFile) -> FleetIndex:
    """Join a fleet file to its studies, or name the lines that do not fit them."""
    outlines = {name: StudyOutline.of(study) for name, study in file.studies.items()}
    fleet = FleetIndex(file.fleet, outlines)
    if problems := list(fleet.problems()) or list(_certain_failures(fleet, file)):
        raise InputError(explain(problems, file.place))
    return fleet


def _certain_failures(fleet: FleetIndex, file: FleetFile) -> Iterator[Problem]:
    @cache
    def compiled(study: str) -> CompiledStudy:
        try:
            return compile_study(file.studies[study])
        except InputError as error:
            raise InputError(f"study {study}: {error}") from None

    for ship in sound_ships(fleet):
        yield from ship.problems(compiled(ship.study.id).results([ship.condition])[0].score)
