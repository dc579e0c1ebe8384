"""Print the coefficients of millsPolynomial in special.go. Needs mpmath.

They fit (a + 5) Phi(-a) exp(a^2 / 2) for a >= 0, as a polynomial in t = (a - 5) / (a + 5).
"""

import mpmath as mp


def target(t: mp.mpf) -> mp.mpf:
    if t == 1:
        return 1 / mp.sqrt(2 * mp.pi)
    a = 5 * (1 + t) / (1 - t)
    return (a + 5) * mp.ncdf(-a) * mp.exp(a * a / 2)


mp.mp.dps = 60
coefficients = mp.chebyfit(target, [-1, 1], 28, asc=True)
print(", ".join(repr(float(c)) for c in coefficients))
