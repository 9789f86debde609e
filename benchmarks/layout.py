"""A simulated day as the 197 columns of CSV that Backblaze has published since April 2024."""

import io

import polars as pl

_ATTRIBUTES = (
    *(1, 2, 3, 4, 5, 7, 8, 9, 10, 11, 12, 13, 15, 16, 17, 18, 22, 23, 24, 27, 71, 82, 90, 160, 161),
    *range(163, 185),
    *range(187, 203),
    *(206, 210, 211, 212, 218, 220, 222, 223, 224, 225, 226, 230, 231, 232, 233, 234, 235),
    *(240, 241, 242, 244, 245, 246, 247, 248, 250, 251, 252, 254, 255),
)
HEADER = (
    *("date", "serial_number", "model", "capacity_bytes", "failure", "datacenter", "cluster_id"),
    *("vault_id", "pod_id", "pod_slot_num", "is_legacy_format"),
    *(f"smart_{number}_{part}" for number in _ATTRIBUTES for part in ("normalized", "raw")),
)

_COMMON = (1, 3, 4, 5, 7, 9, 10, 12, 192, 193, 194, 197, 198, 199)
_REPORTED_BY_MAKER = (
    (*_COMMON, 18, 184, 187, 188, 190, 195, 200, 240, 241, 242),
    (*_COMMON, 2, 8, 23, 24, 191, 196, 220, 222, 223, 224, 226, 240),
    (*_COMMON, 2, 8, 22, 196),
)


def to_csv(readings: pl.DataFrame) -> bytes:
    """Fill in the attributes that the pipeline skips: they are most of what it must get past."""
    columns = {"is_legacy_format": pl.lit("False")}
    for number in _ATTRIBUTES:
        makers = [maker for maker, numbers in enumerate(_REPORTED_BY_MAKER) if number in numbers]
        for part, value in (("normalized", _normalized(number)), ("raw", _raw(number))):
            columns[f"smart_{number}_{part}"] = (
                pl.when(pl.col("maker").is_in(makers)).then(value) if makers else pl.lit(None)
            )
    text = io.BytesIO()
    readings.select(
        pl.col(name) if name in readings.columns else columns[name].alias(name) for name in HEADER
    ).write_csv(text)
    return text.getvalue()


def _normalized(number: int) -> pl.Expr:
    if number == 9:
        return 100 - pl.col("smart_9_raw") // 876
    if number in (190, 194):
        return 100 - pl.col("smart_194_raw")
    if number in (1, 2, 7):
        return pl.when(pl.col("maker") == 1).then(100).otherwise(75 + _steady(number, 12))
    return pl.lit(200 if number == 199 else 100)


def _raw(number: int) -> pl.Expr:
    hours = pl.col("smart_9_raw")
    # The first maker's error rates are long numbers that change from day to day.
    rate = pl.when(pl.col("maker") == 0).then((hours + pl.col("drive")) ** 3 % 244_140_625)
    values = {
        **dict.fromkeys((1, 195), rate.otherwise(0)),
        **dict.fromkeys((4, 12), _steady(4, 30)),
        **dict.fromkeys((192, 193), _steady(192, 2000)),
        **dict.fromkeys((222, 240), hours - hours // 50),
        **dict.fromkeys((241, 242), hours * (2_000_000 + _steady(number, 3_000_000))),
        3: pl.when(pl.col("maker") == 0).then(0).otherwise(7800 + _steady(3, 300)),
        7: pl.when(pl.col("maker") == 0).then(hours * _steady(7, 40_000)).otherwise(0),
        190: pl.col("smart_194_raw"),
        220: _steady(220, 5_000_000),
        226: 580 + _steady(226, 20),
    }
    return values.get(number, pl.lit(0))


def _steady(salt: int, limit: int) -> pl.Expr:
    """A number below `limit` that looks random, and is the same for a drive every day."""
    return (pl.col("drive") + 1000 * salt) ** 2 * 7919 % 1_000_000_007 % limit
