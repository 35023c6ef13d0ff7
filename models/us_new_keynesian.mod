// A three-equation New Keynesian model, estimated on US data for 1984 to 2007.
//
// Demand, a Phillips curve with indexation and an interest-rate rule, in percent deviations from a
// stochastic trend. It is an example of estimation, and replicates no paper.
//
// us_macro.csv is derived from the macrodata set of statsmodels, which is in the public domain. Skipper
// Seabold compiled it from FRED (Federal Reserve Bank of St. Louis) and the US Bureau of Labor Statistics.
//   gdp_growth  100 times the change in log(realgdp/pop)
//   inflation   400 times the change in log(cpi)
//   interest    tbilrate, the three-month Treasury bill rate

var
    y          (long_name='Output gap')
    p          (long_name='Quarterly inflation less its mean')
    r          (long_name='Quarterly interest rate less its mean')
    d          (long_name='Demand')
    z          (long_name='Trend growth less its mean')
    gdp_growth (long_name='GDP growth per head, percent')
    inflation  (long_name='CPI inflation, annual percent')
    interest   (long_name='Treasury bill rate, annual percent');

varexo e_demand e_trend e_policy;

parameters
    sigma          (long_name='Inverse elasticity of substitution')
    kappa          (long_name='Slope of the Phillips curve')
    iota           (long_name='Indexation to past inflation')
    phi_p          (long_name='Policy response to inflation')
    phi_y          (long_name='Policy response to the output gap')
    rho_r          (long_name='Interest-rate smoothing')
    rho_d          (long_name='Persistence of demand')
    rho_z          (long_name='Persistence of trend growth')
    mean_growth    (long_name='Mean growth, quarterly percent')
    mean_inflation (long_name='Mean inflation, annual percent')
    mean_real_rate (long_name='Mean real rate, annual percent');

sigma = 2;
kappa = 0.1;
iota = 0.3;
phi_p = 1.5;
phi_y = 0.25;
rho_r = 0.7;
rho_d = 0.7;
rho_z = 0.3;
mean_growth = 0.5;
mean_inflation = 3;
mean_real_rate = 2;

model(linear);
    # beta = 1/(1 + mean_real_rate/400);

    [name='euler']
    y = y(+1) + z(+1) - (r - p(+1) - d)/sigma;
    [name='phillips']
    p - iota*p(-1) = beta*(p(+1) - iota*p) + kappa*y;
    [name='policy']
    r = rho_r*r(-1) + (1 - rho_r)*(phi_p*p + phi_y*y) + e_policy;
    [name='demand']
    d = rho_d*d(-1) + e_demand;
    [name='trend']
    z = rho_z*z(-1) + e_trend;

    [name='observed_growth']
    gdp_growth = mean_growth + y - y(-1) + z;
    [name='observed_inflation']
    inflation = mean_inflation + 4*p;
    [name='observed_interest']
    interest = mean_inflation + mean_real_rate + 4*r;
end;

steady_state_model;
    gdp_growth = mean_growth;
    inflation = mean_inflation;
    interest = mean_inflation + mean_real_rate;
end;

// Consumer prices jump from quarter to quarter with the price of oil, which the model leaves to a
// measurement error.
shocks;
    var e_demand; stderr 0.2;
    var e_trend; stderr 0.5;
    var e_policy; stderr 0.15;
    var inflation; stderr 1;
end;

varobs gdp_growth inflation interest;

estimated_params;
    sigma, gamma_pdf, 2, 0.5;
    kappa, gamma_pdf, 0.1, 0.05;
    iota, beta_pdf, 0.3, 0.15;
    phi_p, gamma_pdf, 1.5, 0.25;
    phi_y, gamma_pdf, 0.25, 0.1;
    rho_r, beta_pdf, 0.7, 0.15;
    rho_d, beta_pdf, 0.7, 0.15;
    rho_z, beta_pdf, 0.3, 0.15;
    mean_growth, normal_pdf, 0.5, 0.2;
    mean_inflation, gamma_pdf, 3, 1;
    mean_real_rate, gamma_pdf, 2, 0.75;
    stderr e_demand, inv_gamma_pdf, 0.2, inf;
    stderr e_trend, inv_gamma_pdf, 0.5, inf;
    stderr e_policy, inv_gamma_pdf, 0.15, inf;
    stderr inflation, inv_gamma_pdf, 1, inf;
end;

// Row 100 of the data is 1984Q1.
estimation(datafile='us_macro.csv', first_obs=100, nobs=96, mh_replic=8000, mh_nblocks=2, mh_drop=0.2,
           smoother, bayesian_irf, irf=20, forecast=8) y gdp_growth inflation interest;

shock_decomposition gdp_growth interest;
