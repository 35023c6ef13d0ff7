// Leads and lags beyond one period, of variables and of shocks, inside nonlinear terms.
var a p x m;
varexo e news;
parameters rho_1 rho_3 beta;
rho_1 = 0.6;
rho_3 = 0.2;
beta = 0.9;

model;
    log(a) = rho_1*log(a(-1)) + rho_3*log(a(-3)) + e + 0.5*e(-2) + news(-4);
    p = a + beta*p(+3)*(a(+2)/a)^(-0.5);
    x = 0.4*x(-2) + 0.2*x(+2) + p*exp(e(+1) + news(+2)) - a(-4)^2;
    m = (x + x(-1) + x(-2) + x(+1))/4 + news(-1);
end;

initval;
    a = 1; p = 8; x = 20; m = 20;
end;

shocks;
    var e; stderr 0.02;
    var news = 0.01^2;
end;

steady(tolf=1e-13);
stoch_simul(order=1, conditional_variance_decomposition=[2 5 20]);
