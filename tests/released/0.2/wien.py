import sympy as sp

from symcache import Derivation, Root

derivation = Derivation("Wien's displacement law")
x, n = sp.symbols("x n", positive=True)
domain = {n: (2, 6)}

balance = x - n * (1 - sp.exp(-x))
derivation.formula("peak", Root(sp.Eq(balance, 0), x, (1, n)), [n], domain=domain, wrt=[n])
derivation.claim("the root lies below n", sp.Subs(balance, x, n), ">", 0, domain=domain)
derivation.erratum("one", balance.subs(x, 1), ">", 0, printed="It is below 1.", correction="It is above.")
