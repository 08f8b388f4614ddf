"""Which legacy code page some bytes are in.

A table has a word or two outside ASCII, on which general detectors are wrong a fifth of the time or more. So each
reading is scored by how likely its characters are in a laboratory's file of that language.
"""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

_ASCII = 0.03
"""The chance of an ASCII character, which a two-byte code may take for its second byte."""
_RARE = 1e-7
_SIGNS = "μµΩ°±×²–—‘’“”…€§（）［］：，、。・～－％／　㏈㎐㎑㎒㎓㎶"
_WESTERN = "äöüºßéèêàçñáíóúãõåøæÄÖÜÉØ"
_RUSSIAN = "оеаинтсрвлкмдпучзг"
_CHINESE = (
    "的一是不了在有中大为上个国到以要时来用生出就分对成会可主发年动同工能下过子产种面方后多定行学法所得经"
    "十三之进等部度家电力里如水化高自二理起小物现实加量都两体制机当使点从业本性好应开合还因由其前外天四日"
    "义事平形相全表间样与关各重新线内数正反明原利比或但质气第向道变条结解意建月公无系军最代通并直题程展五"
    "果料员位入常文总次品式设及特件长基资边流路级少图山统接知较组见计别手角期根运指区强放被干必先回取据处"
    "南光门保北造百规热领海口东导器压世金增阶交受联六共收证清美采转单风切白速花带安场车例具万每目至达积示"
    "声报类离华名确科张信马节米整空元况集温传土步群广记需段研界律观越装影算低持音书布复容须际商非验连断深"
    "难近千周素技备半列响约支感便频率调播视峰值准均限测试幅垂扰噪辐射波微炉灯航余字卫星雷蓝牙网络移模拟衰"
    "减损耗缆益校修补偿概裕差距极宽检仪谱序号始终止注短蜂窝智照医疗急救铁民台站域磁格背景楼充显"
)
_KOREAN = (
    "이다는에의을하가지고로기한은사를서도리시자대어인수정나일아부해전있구상적으제보들과주스소만것라장국원"
    "동게성화그요여비공위내개우문경조마계신세무오연관중면치생했미회유모용행간업터선학없방실거분교발와통드"
    "까재식러야진감결트물안영음할명단당체산금민말현저운되된며데심입법양점호및등표각본바차역반작파력속종품"
    "목설측값준첨두평균직송텔레항벨확률디험테추크피잡변압류강허판출검폭번편광채널털휴블루투케손득료최램프"
    "극초형폰티브합격불샘플"
)


class CodePage(NamedTuple):
    codec: str
    name: str
    chance: Callable[[str, str], float]
    """Of a character outside ASCII, given the one before it."""


def _western(character: str, before: str) -> float:
    alone = 0.03 if character in _WESTERN + _SIGNS + "\xa0" else 0.002 if character.isprintable() else _RARE
    return alone if before.isascii() else alone / 10


def _russian(character: str, before: str) -> float:
    if not re.match("[а-яА-ЯёЁіїєІ]", character):
        return 0.003 if character in _SIGNS + "№«»\xa0" else 1e-5
    if before.isascii() and before.isalpha():
        return 1e-4
    chance = 0.05 if character.lower() in _RUSSIAN else 0.012
    if character.islower() or before + character in ("дБ", "кГ"):
        return chance
    return chance / (300 if before.islower() else 3)


def _in(character: str, codec: str, first: int, last: int) -> bool:
    """Whether its code starts with a byte of a range, and lies in the first edition of its standard."""
    code = character.encode(codec, "ignore")
    return len(code) == 2 and first <= code[0] <= last and (codec == "cp932" or code[1] > 0xA0)


def _japanese(character: str, before: str) -> float:
    if character in _SIGNS or _in(character, "cp932", 0x81, 0x83):
        return 1e-3
    if "ｦ" <= character <= "ﾟ":  # Half-width kana take one byte.
        return 0.004 if before.isascii() or "ｦ" <= before <= "ﾟ" else 1e-4
    return 3e-4 if _in(character, "cp932", 0x88, 0x98) else _RARE


def _chinese(character: str, before: str) -> float:
    if character in _CHINESE or character in _SIGNS:
        return 2e-3
    return 6e-5 if _in(character, "gbk", 0xB0, 0xD7) else _RARE


def _korean(character: str, before: str) -> float:
    if character in _KOREAN or character in _SIGNS:
        return 3e-3
    return 5e-5 if _in(character, "cp949", 0xB0, 0xC8) else _RARE


WESTERN = CodePage("cp1252", "Windows-1252", _western)
CHINESE = CodePage("gb18030", "GBK", _chinese)
_PAGES = (
    WESTERN,
    CodePage("cp932", "Shift JIS", _japanese),
    CHINESE,
    CodePage("cp949", "CP949", _korean),
    CodePage("cp1251", "Windows-1251", _russian),
)


def likeliest(raw: bytes) -> CodePage:
    """The code page of text that is not Unicode.

    >>> likeliest("频率,dBμV".encode("gbk")).name, likeliest("Prüfling".encode("cp1252")).name
    ('GBK', 'Windows-1252')
    """
    words = re.finditer(rb"[@-~]?[\x80-\xff][@-~\x80-\xff]{0,200}", raw)
    sample = b" ".join(word[0] for word, _ in zip(words, range(300), strict=False))
    return max(_PAGES, key=lambda page: _likelihood(sample.decode(page.codec, "replace"), page))


def is_chinese_by_chance(text: str) -> bool:
    """Whether valid UTF-8 is really GBK, as 水平 is, which reads as two phonetic letters."""
    if not re.search("[\u01b1-\u0217\u0220-\u02ff]", sample := text[:100_000]):
        return False
    return all(c.isascii() or c in _CHINESE for c in sample.encode().decode("gbk", "replace"))


def _likelihood(text: str, page: CodePage) -> float:
    total = 0.0
    for before, character in zip(" " + text, text, strict=False):
        if not character.isascii():
            total += math.log(_RARE if character == "\ufffd" else page.chance(character, before))
        else:
            mixes_alphabets = character.isalpha() and "А" <= before <= "я"
            total += math.log(_ASCII / (100 if mixes_alphabets else 1))
    return total
