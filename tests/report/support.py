"""Small models, and the command line called in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from modcompiler.cli.main import main

ROOT = Path(__file__).parents[2]

# Brock and Mirman: k = alpha*beta*y and c = (1 - alpha*beta)*y, exactly.
GROWTH = r"""
var y $Y$ (long_name='Output') c k a;
varexo e $\varepsilon$;
parameters alpha beta rho;
alpha = 0.3;
beta = 0.95;
rho = 0.9;
model;
[name='Euler'] 1/c = beta*alpha*y(+1)/(k*c(+1));
y = exp(a)*k(-1)^alpha;
y = c + k;
a = rho*a(-1) + e;
end;
initval; k = 0.2; y = 0.6; c = 0.4; end;
shocks; var e; stderr 0.01; end;
steady;
check;
stoch_simul(order=1, irf=8);
"""

KEYNESIAN = """
var x pi i;
varexo u v;
parameters phi kappa;
phi = 1.5;
kappa = 0.1;
model(linear);
x = x(+1) - (i - pi(+1));
pi = 0.99*pi(+1) + kappa*x + u;
i = phi*pi + v;
end;
shocks; var u = 1; var v = 4; end;
check;
"""

HOSTILE = r"""
var y $\input{/etc/hostname}$ (long_name='</td><script>document.title=1</script>')
    z $<img/src=x/onerror=alert(1)>$ (long_name='\write18{echo} 100% & #_^~ é β 日本 $\frac$');
varexo e $^^5cinput x$ (long_name='=HYPERLINK("x")');
parameters rho $\text{</math><b id="planted">}$ (long_name='[link](x) | `tick` <i>');
rho = 0.5;
model;
[name='``` <script>alert(1)</script> \end{document}'] y = rho*y(-1) + e;
[name='=1+1;@SUM(A1)'] z = 2*y;
end;
shocks; var e = 1; end;
resid;
stoch_simul(order=1, irf=3);
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        def refuse(word):
            raise AssertionError(f"{word} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


def command(*words):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([str(word) for word in words])
    return Outcome(status, out.getvalue(), err.getvalue())


def edited(text, *replacements):
    """`text` after replacing old by new, for old, new, old, new..."""
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def capital(alpha=0.3, beta=0.95):
    return (alpha * beta) ** (1 / (1 - alpha))
