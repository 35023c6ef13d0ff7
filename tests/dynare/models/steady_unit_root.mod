// Nominal levels that the equations leave free: the steady state is the one that Dynare's solver stops at.
var rate price wage real;
varexo e;
parameters power;
power = 0.3;

model;
rate = 0.5 + 0.5*rate(-1) + e;
log(price/price(-1)) = rate - 1;
real = 2*rate^power;
wage = real*price;
end;

initval;
rate = 1.3; price = 7; real = 1.5;
end;
steady(tolf=1e-13);

shocks;
var e; stderr 0.01;
end;
stoch_simul(order=1);
