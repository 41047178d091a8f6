import pytest
from hypothesis import given
from hypothesis import strategies as st

from foxstation.radio.prefixes import wpx_prefix

CASES = """
    DL1JBE=DL1 K9W=K9 Z35LA=Z35 3D2AB=3D2 3D20AB=3D20 9A800VZ=9A800 LY1000IARU=LY1000 2E0CVN=2E0
    3DA0RU=3DA0 XEFTJW=XE0 RAEM=RA0 RAEM/3=RA3 dl1abc/p=DL1
    N8BJQ/KH9=KH9 PA/N8BJQ=PA0 9A/W3WM=9A0 F/E72T=F0 W3WM/F=F0 J6/DL1JBE=J6 KH4/KH6XX=KH4
    SP1/OK1AA/P=SP1 SV2/Z35M/P=SV2 OK1AA/KH=KH0 NP4IW/NN6=NN6 MM/LY3X/M=MM0 M/DL1ABC=M0
    VP2V/KD4D=VP2 W1AW/VP2E=VP2 VP2V=VP2
    WN5N/7=WN7 K3A/2=K2 KH6XXX/4=KH4 UA9AA/3/P=UA3 KR2Q/100=KR2
    OK1AA/P=OK1 OK1AA/E=OK1 OK1AA/QRP=OK1 OK1AA/AM=OK1 AG7NR/M=AG7 RD1A/MM=RD1 KD9ABC/AG=KD9
"""


@pytest.mark.parametrize(("call", "prefix"), [case.split("=") for case in CASES.split()])
def test_a_call_gives_the_prefix_of_the_rules(call, prefix):
    assert wpx_prefix(call) == prefix


@given(st.text("AMPK19/", max_size=12))
def test_even_a_garbled_call_has_a_prefix_that_ends_in_a_digit(call):
    assert wpx_prefix(call)[-1].isdigit()
