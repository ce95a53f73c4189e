"""One step of an asset's board: what the rules may know, and the changes that they share."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal

from keelwatch.domain.fleet_index import AssetConfig, StudyOutline
from keelwatch_contracts.alerts import Alert, AssetAlertState
from keelwatch_contracts.levels import Level
from keelwatch_contracts.state import AssetState


@dataclass(frozen=True)
class AlertPolicy:
    delay: timedelta
    dead_band: float
    """In urgency, so a fraction of the way from a limit down to the one below it."""


@dataclass
class AlertContext:
    alert_state: AssetAlertState
    state: AssetState
    """Read after the board, so it is never older than a state that the board has seen."""
    config: AssetConfig | None
    """None if the asset is not in the fleet."""
    studies: Mapping[str, StudyOutline]
    policy: AlertPolicy
    now: datetime
    calling: list[Alert] = field(default_factory=list)
    """The alerts that call for attention in this step."""

    def new_id(self) -> str:
        self.alert_state.issued += 1
        seed = f"{self.alert_state.asset} {self.alert_state.issued} {self.now.isoformat()}"
        return hashlib.sha256(seed.encode()).hexdigest()[:16]

    def name_of(self, component: str) -> str:
        return self.config.components.get(component, component) if self.config else component

    def title_of(self, study: str) -> str:
        return (self.studies[study].title if study in self.studies else "") or study

    def concerns(self, study: str, component: str) -> bool:
        """Whether a study has a component. If the fleet is just changing, it may have any."""
        return study not in self.studies or component in self.studies[study].components

    def raise_alert(
        self,
        kind: Literal["level", "silence", "outage"],
        level: Level,
        reason: str,
        *,
        study: str | None = None,
        signal: str | None = None,
    ) -> Alert:
        alert = Alert(
            id=self.new_id(),
            asset=self.alert_state.asset,
            asset_name=self.state.name or self.alert_state.asset,
            simulated=self.state.simulated,
            kind=kind,
            study=study,
            signal=signal,
            level=level,
            state="active",
            reason=reason,
            reason_at=self.now,
            raised_at=self.now,
            state_at=self.now,
        )
        alert.record("raised", self.now, note=reason)
        self.alert_state.open.append(alert)
        self.calling.append(alert)
        return alert

    def clear(self, alert: Alert, why: str) -> None:
        alert.enter("cleared", "cleared", self.now, note=why)
        self.alert_state.open.remove(alert)
        self.alert_state.cleared.append(alert)


def moment(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S} UTC"
