// The three-equation New Keynesian model, with a choice of policy rule.
@#ifndef SMOOTH
  @#define SMOOTH = 0
@#endif
var x pi i v;
varexo e_v;
parameters beta theta kappa phi rho;

beta = 0.99;
theta = 0.75;
kappa = (1 - theta)*(1 - beta*theta)/theta;
phi = 1.5;
rho = 0.5;

model(linear);
#real_rate = i - pi(+1);
x = x(+1) - real_rate;
pi = beta*pi(+1) + kappa*x;
@#if SMOOTH
i = 0.8*i(-1) + 0.2*phi*pi + v;
@#else
i = phi*pi + v;
@#endif
v = rho*v(-1) + e_v;
end;

shocks;
var e_v = 0.25^2;
end;

check;
stoch_simul(irf=12);
