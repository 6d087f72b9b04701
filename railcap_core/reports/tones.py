"""The colours that networks and corridors share."""

from railcap_core.occupation.blocking import OVER_LIMIT, OVERFULL, WITHIN
from railcap_core.sheets.styles import Tone

UIC_TONES = {WITHIN: Tone.CLEAR, OVER_LIMIT: Tone.WARN, OVERFULL: Tone.BAD}
