// A random walk and a cycle, observed with gaps.
var y c level cycle;
varexo e u;
parameters rho share;
rho = 0.6; share = 0.62;

model(linear);
    level = level(-1) + e;
    cycle = rho*cycle(-1) + 0.1*cycle(-2) + u;
    y = level + cycle;
    c = share*level + 0.2*cycle(-1);
end;

shocks; var e; stderr 0.01; var u; stderr 0.02; var c; stderr 0.005; end;
varobs y c;
estimated_params; rho, beta_pdf, 0.5, 0.1; share, normal_pdf, 0.6, 0.1; stderr u, inv_gamma_pdf, 0.01, inf; end;
estimated_params_init(use_calibration); share, 0.63; end;

options_.riccati_tol = 0;
estimation(datafile='levels.csv', diffuse_filter, mode_compute=0, mh_replic=0, smoother, filtered_vars, forecast=2,
    plot_priors=0, nograph) y level; // recorded
shock_decomposition(parameter_set=calibration, nograph) y cycle; // recorded
stoch_simul(irf=2, ar=1, hp_filter=1600) y cycle; // recorded
