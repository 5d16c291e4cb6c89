"""Other vendors' BFD packets, decoded by us and by tshark."""

import pytest

from support.programs import BUILD, DATA, run

FIELDS = """sta diag flags.p flags.f flags.d detect_time_multiplier my_discriminator your_discriminator
desired_min_tx_interval required_min_rx_interval""".split()


def number(field):
    """tshark prints a flag as 0 or 1 on Debian 12, and as False or True on Debian 13."""
    return int(field == "True") if field in ("False", "True") else int(field, 0)


def test_every_bfd_packet_is_decoded_as_tshark_does_or_refused_by_name():
    if not DATA.exists():
        pytest.skip("the public data is not beside the checkout, in ../shared/data")
    columns = [argument for field in ("udp.payload", "bfd.flags.a", *(f"bfd.{f}" for f in FIELDS)) for argument in ("-e", field)]
    rows = [
        line.split("\t")
        for capture in sorted((DATA / "captures").glob("*cap*"))
        for line in run("tshark", "-n", "-r", capture, "-Y", "bfd", "-T", "fields", *columns).stdout.splitlines()
    ]
    ours = run(BUILD / "tests/decode_bfd", input="".join(row[0] + "\n" for row in rows)).stdout.splitlines()
    expected = [
        "refused authentication" if number(authenticated) else " ".join(str(number(value)) for value in values)
        for _, authenticated, *values in rows
    ]
    assert ours == expected
    assert 0 < expected.count("refused authentication") < len(expected)
