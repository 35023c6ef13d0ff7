// A growth model with habits, stochastic volatility and a three-quarter bond, for orders 2 and 3.
var k c a v bond;
varexo e u;
parameters beta habit;
beta = 0.96;
habit = 0.4;

model;
    # marginal = (c - habit*c(-1))^(-3);
    marginal = beta*(c(+1) - habit*c)^(-3)*(0.3*exp(a(+1))*k^(-0.7) + 0.9);
    c + k = exp(a)*k(-1)^0.3 + 0.9*k(-1);
    a = 0.6*a(-1) + 0.2*a(-2) + exp(v)*e;
    v = 0.7*v(-1) + 4*u;
    bond*marginal = beta^3*(c(+3) - habit*c(+2))^(-3);
end;

steady_state_model;
    a = 0;
    v = 0;
    k = (0.3/(1/beta - 0.9))^(1/0.7);
    c = k^0.3 - 0.1*k;
    bond = beta^3;
end;

histval;
    k(0) = 2.5;
    c(0) = 1.1;
    a(-1) = 0.05;
end;

shocks;
    var e; stderr 0.04;
    var u; stderr 0.04;
    corr e, u = -0.5;
end;

stoch_simul(order=3, pruning, irf=0, nomoments);
