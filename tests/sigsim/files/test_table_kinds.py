"""The same table in other encodings, containers, separators and orders."""

import itertools

import pytest

import sigsim
from sigsim.errors import InputError
from sigsim.text import decode
from tests.workbooks import WRITERS, write_workbook

WORDS = {
    "gbk": "调频广播 电视 频率 准峰值 水平 垂直 航空导航 业余无线电 微波炉 中波 天线系数 开关电源 对讲机",
    "cp949": "주파수 준첨두값 수평 수직 방송 텔레비전 항공 전자레인지 안테나 아마추어 라디오 이동통신",
    "cp932": "周波数 準尖頭値 水平 垂直 放送 テレビ 航空無線 電子レンジ アンテナ 平均値 地デジ",
    "cp1251": "Частота Уровень Радио Телевидение УКВ ЧМ Квазипик Антенна ТВ дБмкВ ПРЕДЕЛ",
    "cp1252": "Größe Prüfling Fréquence dBµV Télévision °C Señal Dämpfung Übersicht Maß m² ±3 São",
}
COLUMNS = {
    "Frequency (MHz)": ["0.5", "0.5", "5.25", "5.25"],
    "Level (dBuV)": ["50.5", "48.5", "51.5", "40.5"],
    "Detector": ["QP", "AV", "QP", "AV"],
    "Limit (dBuV)": ["56", "46", "60", "50"],
}


def save(folder, text, encoding="utf-8", name="table.csv"):
    (path := folder / name).write_bytes(text.encode(encoding))
    return path


def read(path):
    return {
        t.detector: (t.frequencies.tolist(), t.levels_db.tolist(), t.unit) for t in sigsim.read_traces(path)
    }


@pytest.mark.parametrize("encoding", WORDS)
def test_one_word_tells_the_code_page(encoding):
    texts = [f"name,start\n{word},87.5\n" for word in WORDS[encoding].split()]
    assert [decode(text.encode(encoding)) for text in texts] == texts


@pytest.mark.parametrize(
    ("encoding", "headings"),
    [
        ("cp932", "周波数(MHz),準尖頭値(dBμV),平均値(dBμV),ピーク値(dBμV),限度値(dBμV),マージン(dB)"),
        ("gbk", "频率(MHz),准峰值(dBμV),平均值(dBμV),峰值(dBμV),限值(dBμV),裕量(dB)"),
        ("cp949", "주파수(㎒),준첨두값(㏈㎶),평균값(㏈㎶),첨두값(㏈㎶),허용기준(㏈㎶),여유(㏈)"),
        ("cp1251", "Частота (МГц),Квазипик (дБмкВ),Среднее (дБмкВ),Пик (дБмкВ),Предел (дБмкВ),Запас (дБ)"),
        (
            "cp1252",
            "Frequenz (MHz),Quasispitzenwert (dBµV),Mittelwert (dBµV),Spitzenwert (dBµV),Grenzwert (dBµV),Abstand (dB)",
        ),
    ],
)
def test_headings_in_other_languages(tmp_path, encoding, headings):
    path = save(tmp_path, f"{headings}\n1,50,40,55,56,6\n2,51,41,57,56,5\n", encoding)
    levels = {"quasi-peak": [50, 51], "average": [40, 41], "peak": [55, 57]}
    assert read(path) == {name: ([1e6, 2e6], own, "dBµV") for name, own in levels.items()}


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), ("\t", ","), ("|", ".")])
def test_any_order_of_columns(tmp_path, separator, decimal):
    for order in itertools.permutations(COLUMNS):
        rows = [order, *zip(*(COLUMNS[name] for name in order), strict=True)]
        text = "".join(separator.join(row).replace(".", decimal) + "\n" for row in rows)
        assert read(save(tmp_path, text)) == {
            "quasi-peak": ([0.5e6, 5.25e6], [50.5, 51.5], "dBµV"),
            "average": ([0.5e6, 5.25e6], [48.5, 40.5], "dBµV"),
        }, order


@pytest.mark.parametrize("suffix", WRITERS)
def test_workbooks(tmp_path, suffix):
    rows = [["Level (dBm)", "Probability (%)"], [-90, "100%"], [-80.125, "25%"], [-70, "0.1%"]]
    table = sigsim.read_apd(write_workbook(tmp_path / f"a{suffix}", {"Cover": [["Site", 3]], "APD": rows}))
    assert [*table.levels_db, *table.shares] == pytest.approx([-90, -80.125, -70, 1, 0.25, 0.001])
    assert "Sheet APD is read, and not Cover." in table.notes


@pytest.mark.parametrize(
    "text",
    [
        "Frequenz (MHz);QP (dBuV/m)\n1.000;40\n1.500;41\n",
        "Frequency (MHz)\tQP (dBuV/m)\n30\t40\n500\t40\n1.500\t41\n",
        "Frequency (MHz)\tQP (dBuV/m)\n500\t40\n1.500\t41\n",
    ],
)
def test_an_ambiguous_point_is_named(tmp_path, text):
    with pytest.raises(InputError, match=r"'1\.[05]00' is ambiguous.*decimals or thousands"):
        sigsim.read_traces(save(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "frequencies"),
    [
        ("MHz;dBuV\n500;40,5\n1.500;41\n", [500e6, 1500e6]),
        ("MHz;dBuV\n0.150;40\n1.500;41\n", [0.15e6, 1.5e6]),
        ("MHz,dBuV\n1.500,40\n2.500,41\n", [1.5e6, 2.5e6]),
        ("Frequency,Unit,Level,Unit\n150,kHz,40,dBuV\n1.5,MHz,41,dBuV\n", [0.15e6, 1.5e6]),
        ("Frequency (MHz),QP (dBuV),Margin (dB)\n1.5,41,3\n", [1.5e6]),
    ],
)
def test_what_the_table_settles(tmp_path, text, frequencies):
    (trace,) = sigsim.read_traces(save(tmp_path, text))
    assert (trace.frequencies.tolist(), trace.unit) == (frequencies, "dBµV")


def test_the_traces_of_an_anritsu(tmp_path):
    text = "UI_DATA_POINTS=2.000000\n" + "".join(
        f"# Begin TRACE {name} Setup\nUNITS=0.000000\nRBW={width}\n# Setup Done\n# Begin TRACE {name} Data\n"
        f"P_0{mark}{level} , 1.500000{gap}MHz\nP_1{mark}-70.000000 , 2.000000{gap}MHz\n\n# Data Done\n"
        for name, width, level, mark, gap in (("A", 0.009, -50.5, "=", " "), ("B", 0.01, -60.5, ", ", " , "))
    )
    found = [
        (t.name, t.bandwidth, t.unit, t.levels_db[0], t.frequencies[0])
        for t in sigsim.read_traces(save(tmp_path, text))
    ]
    assert found == [("Trace A", 9e3, "dBm", -50.5, 1.5e6), ("Trace B", 10e3, "dBm", -60.5, 1.5e6)]
    with pytest.raises(InputError, match="truncated"):
        sigsim.read_traces(save(tmp_path, text.removesuffix("# Data Done\n")))


def test_sweeps_of_a_radio_are_held_at_their_highest(tmp_path):
    hops = [(2, "-1, -2, -2"), (0, "-3, -9, -9"), (2, "-5, -0.5, -0.5"), (0, "-4, nan, nan")]
    text = "".join(
        f"2024-01-01, 12:00:00, {low}000000, {low + 2}000000, 1000000.00, 20, {bins}\n" for low, bins in hops
    )
    (trace,) = sigsim.read_traces(save(tmp_path, text.replace("nan", "-20")))
    assert (trace.frequencies.tolist(), trace.levels_db.tolist()) == ([0, 1e6, 2e6, 3e6], [-3, -9, -1, -0.5])
    with pytest.raises(InputError, match="row 4 is truncated"):
        sigsim.read_traces(save(tmp_path, text[:-10]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MHz,dBuV\n1,40\n2,680\n3,40\n", "680 in .* cannot be a level"),
        ("MHz,QP (dBuV),AV (dBuV)\n1,<20,9\n2,<20,9\n3,70,9\n", "'<20' in column 2"),
        ("MHz,QP (dBuV),AV (dBuV)\n1,20,9\n2,nan,9\n3,70,9\n", "row 2 has NaN"),
        ("MHz,dBuV,Detector\n1,40,QP\n2,40,XY\n", "detector 'XY'"),
        ("! DATA UNIT dBm\nBEGIN\n30000000,-90\n40000000,-90\n", "BEGIN has no END"),
    ],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        sigsim.read_traces(save(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "Gain (dB),Angle\n0,0\n-2,60\n-6,120\n-12,180\n-6,240\n-2,300\n",
        "Winkel;Gewinn (dBi)\n-180;-12,0\n-120;-6\n-60;-2\n0;0\n60;-2\n120;-6\n180;-12\n",
        "Angle,0,60,120,180,240,300\nGain,0,-2,-6,-12,-6,-2\n",
        "0 0\n60 -2\n120 -6\n180 -12\n",
        "0\n-2\n-6\n-12\n-6\n-2\n",
    ],
)
def test_one_pattern_in_many_layouts(tmp_path, text):
    def limits(pattern):
        study = {"wanted": "54 dBuV/m", "protection_ratio": 20, "density": 1e-3}
        return sigsim.derive_limits(study | {"factors": {"P1": {"pattern": pattern}}})["exact"]

    assert limits(str(save(tmp_path, text))) == pytest.approx(limits([0, -2, -6, -12, -6, -2]), abs=1e-6)


def test_services(tmp_path):
    def derive(text):
        return sigsim.derive_limits({"density": 1e-3, "services": str(save(tmp_path, text))})

    head = "name;start (MHz);stop (MHz);wanted (dBuV/m);protection_ratio"
    found = derive(f"{head}\nL;1,452;1,4925;54;45\n# old;1;2;54;45\n")
    assert [(own["start"], own["stop"]) for own in found["services"]] == [(1.452e6, 1.4925e6)]
    assert "Row 3 (# old) starts with #" in found["notes"][0]
    with pytest.raises(InputError, match=r"'1\.452' is ambiguous"):
        derive(f"{head}\nL;1.452;1.492;54;45\n")
    with pytest.raises(InputError, match=r"bandwith.*Did you mean"):
        derive(f"{head};bandwith\nL;1;2;54;45;9 kHz\n")
