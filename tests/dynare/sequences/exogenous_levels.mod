// Shocks whose steady state is not zero, a deterministic one, a predetermined stock and a changed steady state.
var c k y;
varexo z u;
varexo_det tax;
predetermined_variables k;
parameters alpha beta delta;
alpha = 0.3; beta = 0.97; delta = 0.1;

model;
    1/c = beta/c(+1)*((1 - tax)*alpha*y(+1)/k(+1) + 1 - delta);
    y = z*z(-1)^0.5*k^alpha;
    k(+1) = y - c*exp(u) + (1 - delta)*k;
end;

initval; z = 1.2; u = 0.1; tax = 0.2; k = 3; y = 1.8; c = 1.4; end;
steady(tolf=1e-13);
shocks; var z; stderr 0.05; var u; stderr 0.02; end;
stoch_simul(order=1, irf=3, ar=1, nograph); // recorded
stoch_simul(order=2, irf=0) c k; // recorded

endval; z = 1.3; tax = 0.1; end;
steady(tolf=1e-13);
stoch_simul(order=1, irf=3) c k; // recorded
stoch_simul(order=2, irf=0, periods=12, drop=2) c k; // recorded
