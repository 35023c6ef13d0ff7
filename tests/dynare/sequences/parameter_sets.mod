// parameter_set lasts, and calib_smoother leaves its values in force where shock_decomposition does not.
var y c;
varexo e_y e_c;
parameters rho mean_y;
rho = 0.5; mean_y = 2.1;

model(linear);
    y - mean_y = rho*(y(-1) - mean_y) + e_y;
    c = 1.337 + 0.2*(y(-1) - mean_y) + e_c;
end;

shocks; var e_y; stderr 0.02; var e_c; stderr 0.03; var e_y, e_c = 0.0001; end;
varobs y c;

estimated_params;
    rho, beta_pdf, 0.5, 0.1;
    stderr e_y, inv_gamma_pdf, 0.02, inf;
    stderr y, inv_gamma_pdf, 0.01, inf;
end;

options_.riccati_tol = 0;
estimation(datafile='levels.csv', mode_compute=4, optim=('TolFun', 1e-13), mh_replic=0, plot_priors=0, nograph);
rho = 0.1;
shock_decomposition(nograph) y; // recorded
shock_decomposition(nograph, parameter_set=prior_mean) y; // recorded
shock_decomposition(nograph) y; // recorded
stoch_simul(irf=2, ar=1) y; // recorded
calib_smoother(datafile='levels.csv') y; // recorded
shock_decomposition(nograph) y; // recorded
calib_smoother(datafile='levels.csv', parameter_set=posterior_mode) y; // recorded
stoch_simul y; // recorded
