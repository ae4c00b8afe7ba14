"""The same moments in many spellings: a column reads right or is refused, and is never misread."""

import random
import re
from collections import Counter
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest

from pctsp_exact import InputError, Instance, Line, Request, read, write

WITH_OFFSET = [
    "%Y-%m-%dT%H:%M:%S%z",
    "%Y-%m-%d %H:%M:%S{colon}",
    "%Y-%m-%dT%H:%M:%S.%f{colon}",
    "%Y-%m-%d %H:%M{colon}",
    "%Y-%m-%dT%H:%M:%S{colon}[{place}]",
    "%Y-%m-%d %H:%M:%S %z %Z",
    "%Y-%m-%d %H:%M:%S UTC{colon}",
    "%Y%m%dT%H%M%S%z",
    "%G-W%V-%uT%H:%M:%S%z",
    "%a, %d %b %Y %H:%M:%S %z",
    "%a %b %d %Y %H:%M:%S GMT%z",
    "%a %b %d %Y %H:%M:%S GMT%z (Some Standard Time)",
    "%a %b %d %H:%M:%S %z %Y",
    "%d/%b/%Y:%H:%M:%S %z",
    "{m}/{d}/%Y {h}:%M:%S %p {colon}",
    "%H:%M:%S %z %d.%m.%Y",
    "%b {d}, %Y, {h}:%M %p GMT{short}",
    "%Y-%m-%d %H:%M:%S %Z",
    "%a %b {d} %H:%M:%S %Z %Y",
    "%A, %B {d}, %Y at {h}:%M:%S %p %Z",
    "%Y-%m-%d %H:%M:%S {place}",
]
LOCAL = [
    *(
        f"{day}{clock}"
        for day in [
            *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y:%m:%d", "%Y%m%d", "%Y年{m}月{d}日"),
            *("%d/%m/%Y", "%m/%d/%Y", "{d}/{m}/%Y", "{m}/{d}/%y", "%d-%m-%Y", "%m-%d-%Y"),
            *("%d.%m.%Y", "%d.%m.%y", "%y.%m.%d", "%d/%m/%y", "%m/%d/%y", "%y/%m/%d", "%y-%m-%d"),
            *("%d %b %Y", "%d-%b-%y", "%d %b '%y;", "%y-%b-%d", "%B {d}, %Y", "%Y %b %d", "%d%b%Y"),
            *("%a %d/%m/%Y", "%a %m/%d/%y", "%A, {d} %B %Y", "%Y-%m-%d (%a)"),
            *("%b {d}", "%d %b", "%a %b %d", "%d/%m", "%m-%d", "%d.%m."),
        ]
        for clock in (" %H:%M:%S", " {h}:%M %p")
    ),
    *("%H:%M %d/%m/%Y", "%H:%M:%S %m/%d/%Y", "{h}:%M%p, %d %B %Y", "%H:%M - %y/%m/%d"),
    *("%Y%m%d%H%M%S", "%Y%m%d%H%M", "%y%m%d%H%M%S", "%d%m%Y%H%M%S", "%Y%m%d_%H%M%S"),
    *(
        "%Y-%m-%d %H:%M:%S,%f",
        "%d/%m/%Y %Hh%M",
        "%Y-%m-%d %H:%M-{later}",
        "%d %b %Y %H:%M to {later}",
    ),
]
CLOCKS = ["%H:%M:%S", "%H:%M", "{h}:%M %p", "%a %H:%M", "%H:%M-{later}", "%H:%M:%S.%f", "%M:%S.0"]
NEED_A_FORMAT = {
    *("%Y%m%d%H%M", "%Y%m%d%H%M%S", "%d%m%Y%H%M%S", "%y%m%d%H%M%S", "%Y%m%d_%H%M%S"),
    *("%H:%M-{later}", "%Y-%m-%d %H:%M-{later}", "%d %b %Y %H:%M to {later}", "%H:%M - %y/%m/%d"),
    *("%Y:%m:%d %H:%M:%S", "%Y:%m:%d {h}:%M %p", "%d.%m. %H:%M:%S", "%d.%m. {h}:%M %p"),
    *("%G-W%V-%uT%H:%M:%S%z", "%M:%S.0"),
}
PLACES = [
    *("UTC", "Europe/Berlin", "Europe/London", "Europe/Dublin", "America/New_York"),
    *("America/Chicago", "America/Los_Angeles", "America/St_Johns", "America/Sao_Paulo"),
    *("Asia/Kolkata", "Asia/Shanghai", "Asia/Kathmandu", "Australia/Sydney", "Pacific/Honolulu"),
]
# Changes of clocks, a leap day, a February without one, and New Year.
EVES = ["2021-03-13", "2021-03-27", "2021-10-30", "2021-11-06", "2024-02-28", "2023-02-27"]
EVES += ["2020-12-31", "1999-12-31", "2021-01-03", "2012-11-10", "2022-04-02"]


def spelled(moment, spelling):
    offset = moment.strftime("%z")
    return moment.strftime(
        spelling.format(
            d=moment.day,
            m=moment.month,
            h=int(moment.strftime("%I")),
            colon=f"{offset[:3]}:{offset[3:]}",
            short=f"{offset[0]}{int(offset[1:3])}:{offset[3:]}".removesuffix(":00"),
            place=moment.tzinfo,
            later=(moment + timedelta(hours=1)).strftime("%H:%M"),
        )
    )


@pytest.fixture
def releases(tmp_path):
    def releases(*cells, **options):
        rows = [f'"{cell}",0,1,1' for cell in cells]
        (path := tmp_path / "log.csv").write_text("\n".join(["release,x,weight,penalty", *rows]))
        instance = read(path, space="line", origin=0, length_unit="s", **options)
        return [request.release for request in instance.requests]

    return releases


def drawn(rng, spelling):
    """Moments in order. Without a date, less than half a day passes between two."""
    moment = datetime.fromisoformat(rng.choice(EVES)).replace(tzinfo=UTC)
    longest = 11 * 60 if spelling in CLOCKS else rng.choice([60, 1500, 4000, 60_000])
    moments = [moment + timedelta(minutes=rng.randrange(1440))]
    for _ in range(rng.randint(1, 6)):
        step = timedelta(
            minutes=rng.randrange(longest), seconds=rng.randrange(60) * ("%S" in spelling)
        )
        moments.append(moments[-1] + step)
    return moments


@pytest.mark.long
def test_no_spelling_is_misread(releases):
    rng, readable, tried = random.Random(0), Counter(), Counter()
    for spelling in (WITH_OFFSET * 3 + LOCAL + CLOCKS * 3) * 10:
        place = ZoneInfo(rng.choice(PLACES) if spelling in WITH_OFFSET else "UTC")
        moments = drawn(rng, spelling)
        if "%Y" in spelling and rng.random() < 0.5:
            rng.shuffle(moments)
        cells = [spelled(moment.astimezone(place), spelling) for moment in moments]
        tried[spelling] += 1
        fields = re.findall(r"[%{]([dmbByY])", spelling)
        order = "".join(fields).lower().replace("b", "m")
        answers = {
            "date_order": order if len(order) == 3 else order + "y",
            "time_zone": str(place),
            "rollover": True,
            "start": min(moments).strftime("%Y-%m-%d %H:%M:%S"),
        }
        try:
            try:
                result = releases(*cells)
            except InputError as error:
                asked = [name for name in answers if f"--{name.replace('_', '-')}" in str(error)]
                result = releases(*cells, **{name: answers[name] for name in asked})
        except InputError as error:
            assert re.search("--time-format|start must be a number|its offset", str(error)), cells
        else:
            assert result == [(m - min(moments)).total_seconds() for m in moments], cells
            readable[spelling] += 1
    assert set(tried) - set(readable) == NEED_A_FORMAT
    assert readable.total() > 0.8 * tried.total()


def test_local_times_of_a_place_keep_their_distance_over_a_change_of_clocks(releases):
    rng, count = random.Random(1), 0
    for place in PLACES * 10:
        moments = drawn(rng, "%S")
        spelling = "%Y-%m-%d %H:%M:%S" + rng.choice(["", " %Z"])
        cells = [spelled(moment.astimezone(ZoneInfo(place)), spelling) for moment in moments]
        try:
            result = releases(*cells, time_zone=place)
        except InputError as error:
            assert "change of clocks" in str(error), cells
            continue
        assert result == [(moment - moments[0]).total_seconds() for moment in moments], cells
        count += 1
    assert count > 120


DAY = 86400


@pytest.mark.parametrize(
    ("cells", "option", "value", "gap"),
    [
        (("24/03/04 11:05:00", "24/03/05 11:06:00"), "date_order", "ymd", DAY + 60),
        (("10:00 04/01/2021", "10:00 05/01/2021"), "date_order", "dmy", DAY),
        (("23:50:00", "00:05:00"), "rollover", True, 900),
        (("Sun 23:00", "Mon 01:00"), "rollover", True, 7200),
        (("Feb 28 00:00", "Mar 1 00:00"), "start", "2028-02-28", 2 * DAY),
        (("Feb 28 00:00", "Mar 1 00:00"), "start", "2023-02-28", DAY),
        (("12:34.5", "13:00.0"), "time_format", "%M:%S.%f", Fraction(51, 2)),
        (("05:10", "45:10"), "time_format", "%M:%S", 2400),
        (("20240229", "20240301"), "time_format", "%Y%m%d", DAY),
        (("115", "1015"), "time_format", "%H%M", 9 * 3600),
        (
            ("2021-01-01 09:00-10:00", "2021-01-01 10:00-11:00"),
            "time_format",
            "%Y-%m-%d %H:%M*",
            3600,
        ),
        (
            ("2021-01-01 09:00-10:00", "2021-01-01 10:00-11:00"),
            "time_format",
            "%Y-%m-%d %H:%M%z",
            7200,
        ),
        (("2021-01-01 10:00 IST", "2021-01-01 10:00 UTC"), "time_zone", "Asia/Kolkata", 19800),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(releases, cells, option, value, gap):
    with pytest.raises(InputError, match=f"--{option.replace('_', '-')}"):
        releases(*cells)
    assert releases(*cells, **{"time_zone": "UTC", option: value}) == [0, gap]


@pytest.mark.parametrize(
    "stray",
    [
        "2021-02-30 10:00",
        "2021-13-01 10:00",
        "Tue 2021-01-04 10:00",
        "2021-01-04 10:61",
        "2021-01-04 10:00 11:00",
        "2021:01:04 10:00",
        "2021-01",
        "10:00",
        "1609459200",
    ],
)
def test_a_stray_cell_is_a_faulty_row(releases, stray):
    cells = "2021-01-01 10:00", stray, "2021-01-02 10:00"
    with pytest.raises(InputError, match=r"line 3.*is not a time like"):
        releases(*cells)
    assert releases(*cells, skip_bad_rows=True) == [0, DAY]


def test_clocks_that_go_on(releases):
    assert releases("23:50:00", "25:10:00") == [0, 4800]
    assert releases("23:50", "00:05", rollover=False) == [DAY - 900, 0]
    cells = "23:59", "00:01", "23:58", "20:00", "09:00"
    assert releases(*cells, rollover=True) == [60, 180, 0, 72120, 118920]
    for year in 2023, 2024:
        options = {"rollover": True, "start": f"{year}-12-31 22:00", "time_zone": "UTC"}
        assert releases("Dec 31 23:00:00", "Jan  1 01:00:00", **options) == [3600, 3 * 3600]


def test_releases_that_look_like_stamps_survive_being_written(tmp_path):
    instance = Instance(Line(), [Request(20240301000512, 1), Request(20240301010012, 2)])
    write(instance, tmp_path / "a.csv")
    assert read(tmp_path / "a.csv") == instance


@pytest.mark.parametrize(
    ("cells", "options", "seconds"),
    [
        (("5 Minutes", "20 Minutes"), {}, [300, 1200]),
        (("1h30m", "2h15m"), {}, [5400, 8100]),
        (("2024-03-01 (08:00)", "2024-03-01 (09:30)"), {}, [0, 5400]),
        (("2024-03-01 10:00 (UTC+1)", "2024-03-01 10:30 (UTC-5)"), {}, [0, 23400]),
        (("[01/Mar/2024:08:00:00 +0100]", "[01/Mar/2024:09:30:00 +0100]"), {}, [0, 5400]),
        (("9:00 AM - 10:00 AM", "9:30 PM - 10:30 PM"), {"time_format": "%I:%M %p*"}, [0, 45000]),
        (("8.3", "9.15"), {"time_format": "%H.%M"}, [0, 2700]),
        (("06:00", "09:00", "01:00"), {"start": "08:00", "rollover": True}, [3600, 61200]),
        (("00:10", "01:00"), {"start": "23:00", "rollover": True}, [4200, 7200]),
        (("2024-03-13 08:00",), {"start": "03/13/2024 07:00"}, [3600]),
    ],
)
def test_each_part_of_a_time_counts(releases, cells, options, seconds):
    assert releases(*cells, **options) == seconds


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (("10:00 AM-11:00 AM", "10:30 AM-12:00 PM"), {}),
        (("9am-10am", "10am-11am"), {}),
        (("9:00 AM - 10:00 AM", "9:30 PM - 10:30 PM"), {"time_format": "%H:%M*"}),
        (("1.08:30:00", "2.09:45:00"), {}),
        (("PT1.5H", "PT0.5M"), {}),
        (("2024-03-01T08-30-00", "2024-03-01T08-45-00"), {}),
        (("2024-03-01 10:00 (EST)", "2024-03-01 10:30 (PST)"), {}),
        (("08:00", "09:00 (+1 day)"), {}),
        (("9999-12-31 24:00:00", "2024-03-01 08:00"), {}),
        (("2024-02-01 08:00", "2024-02-01 09:00"), {"start": "02/01/2024 07:00"}),
    ],
)
def test_a_time_with_a_part_in_doubt_is_refused(releases, cells, options):
    with pytest.raises(InputError, match=r"--time-format|--time-zone"):
        releases(*cells, **options)
