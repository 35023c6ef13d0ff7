// Data less their means, with a trend, in a linear model.
var y c r;
varexo e_y e_c;
parameters rho slope drift;
rho = 0.8; slope = 0.5; drift = 0.001;

model(linear);
    y = 0.3*y(+1) + 0.4*y(-1) - slope*r + e_y;
    r = rho*r(-1) + 0.2*y;
    c = 0.5*c(-1) + 0.3*y + e_c;
end;

shocks; var e_y; stderr 0.02; var e_c; stderr 0.01; end;
varobs y c;
observation_trends; y (drift); end;
estimated_params; rho, 0.7; stderr e_c, 0.012; end;

options_.riccati_tol = 0;
estimation(datafile='levels.csv', prefilter=1, first_obs=2, nobs=11, presample=1, mode_compute=0, smoother,
    filtered_vars, forecast=3, nograph) y c r; // recorded
shock_decomposition(parameter_set=calibration, nograph) y r; // recorded
stoch_simul(irf=2, ar=1) y r; // recorded
