"""An asset of a fleet file in one of its modes, for `assess --asset`."""

from collections.abc import Callable, Iterable
from pathlib import Path

from keelwatch.errors import InputError
from keelwatch.formats.fleet_files import fleet_document, read_fleet
from keelwatch.offline.compiling import fleet_index_of
from keelwatch_contracts.base import normal_id, unknown
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import OUT, Setting, parse_setting
from keelwatch_contracts.study import Study


class LoadedAsset:
    """It has the configuration that the live system and `replay` would give it."""

    def __init__(self, path: Path, asset: str, mode: str | None, warnings: list[str]) -> None:
        if (document := fleet_document(path, warnings)) is None:
            raise InputError(f"{path}: not a fleet file, so --asset does not apply")
        self._file = read_fleet(document, warnings)
        fleet = fleet_index_of(self._file)
        if asset not in fleet.assets:
            raise InputError(f"--asset: {unknown('asset', asset, fleet.assets)}")
        self._asset, self._config = fleet.assets[asset], fleet.config(asset)
        modes = self._config.modes
        if mode is not None and mode not in modes:
            cause = unknown("mode", mode, modes) if modes else f"the class of {asset} has no modes"
            raise InputError(f"--mode: {cause}")
        self.mode = mode or next(iter(modes), None)

    def studies(self, chosen: str | None) -> list[Study]:
        ids = [study.id for study in self._config.studies]
        if chosen is not None and chosen not in ids:
            raise InputError(f"--study: {unknown('study', chosen, ids)}")
        return [self._file.studies[name] for name in ids if chosen in (None, name)]

    def condition(
        self, settings: Iterable[tuple[str, object]], place: Callable[[str, object], str]
    ) -> Condition:
        """Give each component its grade, or take it out with all that is part of it."""
        config = self._config
        chosen: dict[str, Setting] = {}
        for name, value in settings:
            try:
                for component in self._components_called(normal_id(name)):
                    if component in chosen:
                        raise ValueError(f"{component} is set twice")
                    chosen[component] = parse_setting(value)
            except ValueError as error:
                raise InputError(f"{place(name, value)}: {error}") from None
        out = config.with_parts(name for name, setting in chosen.items() if setting == OUT)
        configuration = config.configuration(self._asset, self.mode)
        sound = Condition(qualified=config.qualified, configuration=configuration)
        return sound.with_settings(chosen).with_settings(
            dict.fromkeys(out - config.not_fitted, OUT)
        )

    def _components_called(self, name: str) -> Iterable[str]:
        config = self._config
        if config.not_fitted.issuperset(config.components_called(name)):
            raise ValueError(f"{name} is not fitted on {self._asset.id}")
        if not config.has(name):
            raise ValueError(unknown("component", name, config.components))
        return config.components_called(name)
