"""What a heading means, in the languages that laboratories write in."""

import re

from sigsim.files.tables.table_units import hertz, level_unit

DETECTORS = {
    "rms-average": (
        r"(rms|effektiv\w*) ?(av|mittel)\w*|(cispr ?|c)rms",
        "(実効値|有效值|均方根值?|rms).?平均",
    ),
    "quasi-peak": (
        r"quasi ?(p|sp|cr)\w*|(cispr ?)?q ?p(k|d|eak)?",
        "[準准] ?(尖頭|せん頭|ピーク|峰)|クワジ|준 ?(첨두|피크)|квази",
    ),
    "min-peak": (
        r"(min(us|imum)?|neg(ative)?) ?(peak|pk)|(peak|pk) min(imum)?|neg(ative)?",
        r"([負负]の?|最小)(峰|ピーク)|(?<![^\s(\[])-p(ea)?k|p(ea)?k-(?! ?\w)",
    ),
    "rms": (r"rms|effektiv\w*", "実効|有效值|均方根|실효|среднеквадр|скз"),
    "average": (
        r"(cispr ?|emi ?|c)?av(g|e|er|erage)?|mittel(wert)?\w*|moyenne?",
        "平均|アベレージ|평균|средн",
    ),
    "peak": (
        r"(max|pos(itive)?|plus|auto|cispr)? ?(peak|pk)|pos(itive)?|spitze\w*",
        "尖頭|せん頭|ピーク|峰|첨두|피크|пик|crête",
    ),
    "sample": (r"samp(le)?(?! ?\d)", "サンプル(?! ?\\d)|[采取]样"),
}
_FREQUENCY = re.compile(r"(?i)fr[eé][qck]u?|周波数|[频頻]率|주파수|частот|^f$")
_START = re.compile(
    r"(?i)(?<![a-z])(f?start|from|lower|f?low|begin|von|anfang\w*|f ?min)(?![a-z])|[開开起][始点]|下限|시작"
)
_STOP = re.compile(
    r"(?i)(?<![a-z])(f?stopp?|to|upper|f?high|end|bis|ende|f ?max)(?![a-z])|終[了止点]|[终截停]止|结束|上限|종료"
)
LIMIT = re.compile(
    r"(?i)l[ií]mit(?!e[dru]|ing|ad)|(?<![a-z])(lim|lmt|spec|mask)(?![a-z])|(?<!be)grenz"
    r"|限[度界值値]|限制(?!器)|許容|[規规][格制范]|リミット|标准值|한계|제한|허용|기준|규격|предел|норм[аы]|лимит"
)
STANDARD = re.compile(
    r"(?i)(cispr|\ben|fcc|vcci|\bgb|part)[ _-]?\d\d|\b(fcc|vcci|[ck]lasse?[ _]?[ab1-5])\b|[cr]e10[12]"
)
_MEASURED = re.compile(r"(?i)level|[ed]ut|meas|scan|trace|result|emission|reading|pegel|ampl|corrected")
_MARGIN = re.compile(
    r"(?i)margin|delta|Δ|(over|under|to|above|below)[ _]?(the )?limit"
    r"|diff(?!erential|\.?[ _-]?mode)|(?<!mess)(?<!m )abstand|reserve|marge\b"
    r"|マージン|余裕|[裕余]量|裕度|여유|마진|запас"
)
_CORRECTION = re.compile(
    r"(?i)(?<!un)[ck]orr(?!ected)|fa[ck]tor|(?<![a-z])[ac]f(?![a-z])|loss|gain|transd|pre-?amp|atten|d[äa]mpf|offset"
    r"|[補修校]正|[係系]数|因[子数]|ファクタ|損失|损耗|보정|계수|поправ|коэфф"
)
_RAW = re.compile(r"(?i)reading|\bread\b|\braw|uncorr|ablese|読み?[値取]|指示値|读[数值]|판독|показан")
_SETUP = re.compile(
    r"(?i)phase|angle|azimuth|height|table|mast|winkel|h[öo]he|temp|time\b|\bdeg\b|角度|高[さ度]|높이|각도"
    r"|[(\[](c?m|°c?|[mμu]?s|%)[)\]]"
)
BANDWIDTH = re.compile(r"(?i)^(r|if ?|res\w*\.? ?|meas\w*\.? ?)?(bw|band ?width|bandbreite)|帯域幅|带宽")
_OTHER_HERTZ = re.compile(r"(?i)^(vbw|video|step|span|schritt)")
DISTANCE = re.compile(r"(?i)distan[cz]|\bdist\b|entfernung|messabstand|距[離离]|거리|расстояние")
SIDES = {
    "horizontal": r"\b(h|hor\w*)\b|水平|수평",
    "vertical": r"\b(v|ver|vert\w*)\b|垂直|수직",
    "line": r"\b(l1?|line|live|va)\b|火线",
    "line 2": r"\bl2\b",
    "line 3": r"\bl3\b",
    "neutral": r"\b(n|neutral|vb)\b|零线",
}


def detector_named(text: str) -> str | None:
    """
    >>> [detector_named(name) for name in ("準尖頭値", "Mittelwert", "峰值", "Level")]
    ['quasi-peak', 'average', 'peak', None]
    """
    text = text[:200].lower()
    words = re.sub(r"[^a-z\d]+|(?<=[a-z])(?=\d)", " ", text)
    for name, (latin, others) in DETECTORS.items():
        if re.search(rf"\b({latin})\b", words) or re.search(others, text):
            return name
    return None


def side_named(text: str) -> str | None:
    """The polarisation or the conductor that a name speaks of."""
    text = re.sub(r"_|db\S*", " ", text[:200].lower())
    return next((name for name, form in SIDES.items() if re.search(form, text)), None)


def names_frequency(heading: str) -> bool:
    is_other = level_unit(heading) or BANDWIDTH.search(heading) or _OTHER_HERTZ.search(heading)
    bare_end = re.fullmatch(r"(?i)start|stop", heading)
    return not is_other and bool(hertz(heading) or _FREQUENCY.search(heading) or bare_end)


def names_limits(sheet: str) -> bool:
    return bool(LIMIT.search(sheet)) and not (_MARGIN.search(sheet) or _MEASURED.search(sheet))


def end_named(heading: str) -> str | None:
    """Whether a heading names a range's "start" or "stop"."""
    return "start" if _START.search(heading) else "stop" if _STOP.search(heading) else None


def without_end(heading: str) -> str:
    return " ".join(_STOP.sub("", _START.sub("", heading)).replace("_", " ").split())


def role_of(heading: str) -> str:
    """What a column of numbers beside the frequencies holds.

    It is a "level", a "raw" one before its corrections, a "limit", a "correction" or "other".

    >>> [role_of(h) for h in ("Corr. Ampl. (dBuV)", "QP Limit (dBuV)", "Corr. (dB)", "Phase L1 (dBuV)", "Phase")]
    ['level', 'limit', 'correction', 'level', 'other']
    """
    heading = heading[:200]
    unit = level_unit(heading)
    is_absolute = unit not in (None, "dB", "dB/m", "dBS/m", "dBΩ", "dBi")
    if _MARGIN.search(heading):
        return "other"
    if LIMIT.search(heading) or (STANDARD.search(heading) and not _MEASURED.search(heading)):
        return "limit"
    if not is_absolute and _CORRECTION.search(heading) and (unit or not _MEASURED.search(heading)):
        return "correction"
    is_setting = _SETUP.search(heading) or DISTANCE.search(heading) or BANDWIDTH.search(heading)
    if not unit and (is_setting or hertz(heading)):
        return "other"
    return "raw" if _RAW.search(heading) else "level"
