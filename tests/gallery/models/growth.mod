// A stochastic growth model whose steady state is found numerically.
var y c k invest z;
varexo e u;
parameters alpha beta delta rho;

alpha = 0.33;
beta = 0.99;
delta = 0.025;
rho = 0.9;

model;
[name='Euler equation']
1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
y = exp(z)*k(-1)^alpha;
k = (1 - delta)*k(-1) + exp(u)*invest;
y = c + invest;
z = rho*z(-1) + e;
end;

initval;
k = 28;
y = 3;
c = 2.3;
invest = 0.7;
end;

shocks;
var e; stderr 0.01;
var u; stderr 0.02;
end;

steady;
stoch_simul(order=1, irf=20) y c;
