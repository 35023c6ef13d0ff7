// What an estimation leaves to the commands after it. The data have gaps.
@#include "economy.inc"

varobs y c;
observation_trends; y (drift); c (drift/2); end;

estimated_params;
    rho_g, 0.6, beta_pdf, 0.7, 0.1;
    habit, 0.4, beta_pdf, 0.3, 0.1;
    drift, 0.002, normal_pdf, 0.001, 0.001;
    stderr e_a, 0.015, inv_gamma_pdf, 0.01, 0.005;
    stderr c, 0.004, inv_gamma_pdf, 0.004, 0.002;
    corr e_g, e_i, 0.2, normal_pdf, 0, 0.3;
end;

options_.riccati_tol = 0;
options_.plot_priors = 0;
calib_smoother(datafile='levels.csv', first_obs=2, filtered_vars, filter_step_ahead=[1 2]) k y; // recorded
estimation(datafile='levels.csv', first_obs=3, nobs=10, mode_compute=0, mh_replic=0, smoother, forecast=3,
    nograph, plot_priors=0) k y; // recorded
shock_decomposition(parameter_set=calibration, nograph) y k; // recorded
stoch_simul(order=1, irf=3, ar=1) y c; // recorded
rho_g = 0.8;
calib_smoother(datafile='levels.csv') k c; // recorded
shock_decomposition(parameter_set=prior_mean, nograph) y; // recorded
forecast(periods=3) y k; // recorded
