// A linear New Keynesian model whose shocks are tied by a covariance and by a correlation.
var gap inflation rate natural cost;
varexo e_natural e_cost e_rate;
parameters beta kappa phi;
beta = 0.99;
kappa = 0.1;
phi = 1.5;

model(linear);
    gap = gap(+1) - (rate - inflation(+1) - natural);
    inflation = beta*inflation(+1) + kappa*gap + cost;
    rate = 0.7*rate(-1) + 0.3*(phi*inflation + 0.125*gap) + e_rate;
    natural = 0.8*natural(-1) + e_natural;
    cost = 0.5*cost(-1) + e_cost;
end;

shocks;
    var e_natural; stderr 0.5;
    var e_cost = 0.04;
    var e_rate; stderr 0.25;
    var e_natural, e_cost = -0.03;
    corr e_rate, e_natural = 0.4;
end;

stoch_simul(order=1, conditional_variance_decomposition=[1 4 16]);
