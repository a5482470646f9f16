import os
import subprocess
import sys

import galois
from hypothesis import given
from hypothesis import strategies as st

from scwave.model.codes.polynomials import cyclic_multiply, euclid, multiply

polynomials = st.binary(max_size=40).map(int.from_bytes)


def schoolbook(first, second):
    product = 0
    for degree in range(second.bit_length()):
        product ^= (second >> degree & 1) * first << degree
    return product


@given(polynomials, polynomials)
def test_multiply(first, second):
    assert multiply(first, second) == schoolbook(first, second)


@given(polynomials, st.integers(1, 320), st.integers(0, 319))
def test_a_monomial_rotates(value, lift, shift):
    value, shift = value % 2**lift, shift % lift
    digits = f"{value:0{lift}b}"
    assert cyclic_multiply(value, 1 << shift, lift) == int(digits[shift:] + digits[:shift], 2)


@given(polynomials, polynomials)
def test_euclid_is_invertible_and_clears_one_entry(first, second):
    divisor, (s, t), (u, v) = euclid(first, second)
    assert schoolbook(s, first) ^ schoolbook(t, second) == divisor
    assert schoolbook(u, first) == schoolbook(v, second)
    assert schoolbook(s, v) ^ schoolbook(t, u) == 1


@given(polynomials.filter(bool), polynomials.filter(bool), st.integers(1, 200))
def test_products_and_divisors_agree_with_galois(first, second, lift):
    a, b, ring = (galois.Poly.Int(value) for value in (first, second, 2**lift + 1))
    assert multiply(first, second) == int(a * b)
    assert cyclic_multiply(int(a % ring), int(b % ring), lift) == int(a * b % ring)
    assert euclid(first, second)[0] == int(galois.gcd(a, b))


def test_processors_without_a_carry_less_multiplier(tmp_path):
    first, second = 3**200, 2**256 - 5**90
    script = f"""
from scwave.model.codes import packed, polynomials
print(polynomials.multiply({first}, {second}))
print(any("llvm.x86.pclmul" in text for text in packed.multiply.inspect_llvm().values()))
"""
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=generic, text=True)
    assert printed.split() == [str(schoolbook(first, second)), "False"]
