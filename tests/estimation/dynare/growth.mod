// A growth model that uses most of what a likelihood can depend on. START chooses how the filter begins.
@#ifndef START
    @#define START = "stationary"
@#endif

var c k a g y level output consumption;
varexo e_a e_g e_level;
parameters alpha beta delta rho_1 rho_2 rho_g theta g_bar drift;

alpha = 0.33; beta = 0.98; delta = 0.05; rho_1 = 0.9; rho_2 = -0.15; rho_g = 0.7; theta = 0.4; g_bar = 0.3;
drift = 0.002;

model;
    1/c = beta/c(+1)*(alpha*a(+1)*k^(alpha - 1) + 1 - delta);
    y = a*k(-1)^alpha;
    k = y - c - g + (1 - delta)*k(-1);
    log(a) = rho_1*log(a(-1)) + rho_2*log(a(-2)) + e_a;
    log(g/g_bar) = rho_g*log(g(-1)/g_bar) + e_g + theta*e_g(-1);
@#if START == "diffuse"
    log(level) = log(level(-1)) + 0.2*log(a(-1)) + e_level;
@#else
    log(level) = 0.9*log(level(-1)) + e_level;
@#endif
    output = y*level;
    consumption = c*level;
end;

steady_state_model;
    a = 1; level = 1; g = g_bar;
    k = ((1/beta - 1 + delta)/alpha)^(1/(alpha - 1));
    y = k^alpha;
    c = y - g - delta*k;
    output = y; consumption = c;
end;

shocks;
    var e_a; stderr 0.01;
    var e_g; stderr 0.02;
    var e_level; stderr 0.005;
    var consumption; stderr 0.003;
    corr e_a, e_g = 0.3;
    var e_a, e_level = 0.00001;
end;

varobs output consumption g;

observation_trends;
    output (drift);
    consumption (drift*alpha/0.33);
end;

@#if START == "stationary"
filter_initial_state;
    k(0) = 10.2;
    a(-1) = 1 + 5*drift;
end;
@#endif

estimated_params;
    alpha, 0.331, beta_pdf, 0.33, 0.02, 0.2, 0.5;
    rho_1, 0.85, uniform_pdf, , , 0, 1.1;
    rho_2, -0.1, uniform_pdf, -0.1, 0.1;
    rho_g, 0.6, beta_pdf, 0.7, 0.1;
    theta, 0.3, gamma_pdf, 0.4, 0.2, -0.5;
    drift, 0.0021, normal_pdf, 0.002, 0.001;
    stderr e_a, 0.012, inv_gamma_pdf, 0.01, 0.005;
    stderr e_g, 0.018, inv_gamma2_pdf, 0.02, 0.01;
    stderr e_level, 0.006, inv_gamma_pdf, 0.005, inf;
    stderr output, 0.004, weibull_pdf, 0.004, 0.002;
    corr output, consumption, 0.25, beta_pdf, 0, 0.3, -1, 1;
end;

estimation(datafile='observed.csv', loglinear, first_obs=3, nobs=24, presample=2, mode_compute=0, mh_replic=0,
@#if START == "diffuse"
    // With kalman_algo=3, Dynare 5.3 counts correlated measurement errors twice after the diffuse periods.
    diffuse_filter, kalman_algo=4,
@#elseif START == "wide"
    lik_init=2,
@#endif
    smoother, forecast=4, filtered_vars, consider_all_endogenous);

shock_decomposition(parameter_set=calibration, nograph) c;
