// Asset pricing with a trend, operators and long timing, solved to second order.
@#define lags = [i for i in 1:3 when i != 2]
@#define weight(i) = 1/(2*i)
trend_var(growth_factor=g) A;
var(deflator=A) d $d$ (long_name='Dividend'), p;
var g x gap news;
varexo e u;
parameters beta gamma rho gbar pbar;

beta = 0.95; gamma = 2;
rho = 0.6; gbar = 1.01;

model;
#m = beta*(d(+1)/d)^(-gamma);
[name='price'] p = m*(p(+1) + d(+1));
d = A*exp(x);
[static] g = gbar;
[dynamic] log(g) = log(gbar) + 0.2*diff(log(g(-1))) + u;
x = e + u(-2)
@#for i in lags
  + rho*@{weight(i)}*x(-@{i})
@#endfor
;
gap = normcdf(x, 0, 2) - steady_state(x) + (g > 2) + pbar;
news = x - EXPECTATION(-1)(x);
end;

steady_state_model;
g = gbar; x = 0; d = 1; news = 0;
t = beta*gbar^(1 - gamma);
p = t/(1 - t);
pbar = p;
gap = 0.5 + pbar;
end;

shocks;
var e = 0.0001; var u; stderr 0.005;
corr e, u = 0.3;
end;

resid;
stoch_simul(order=2, pruning, irf=4, periods=60, drop=10, replic=2) p gap;
stoch_simul(order=1, hp_filter=1600, conditional_variance_decomposition=[1 4], irf_shocks=(e), ar=2);
