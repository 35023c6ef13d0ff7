// Later commands use the estimates, but a parameter assigned from an estimated one keeps its value.
var y c;
varexo e_y e_c;
parameters rho half mean_y;
rho = 0.5; half = rho/2; mean_y = 2;

model(linear);
    y - mean_y = rho*(y(-1) - mean_y) + e_y;
    c = 1.337 + half*(y(-1) - mean_y) + e_c;
end;

shocks; var e_y; stderr 0.02; var e_c; stderr 0.03; corr e_y, e_c = 0.4; end;
varobs y c;
estimated_params; rho, 0.5, 0, 0.99; mean_y, 2.1; stderr e_y, 0.02, 0.001, 1; end;

options_.riccati_tol = 0;
estimation(datafile='levels.csv', mode_compute=4, optim=('TolFun', 1e-13), smoother, forecast=2, nograph) y c; // recorded
shock_decomposition(nograph) y c; // recorded
stoch_simul(irf=2, ar=1); // recorded
forecast(periods=2) y c; // recorded
