// Options last from one stoch_simul to the next, and values change between them.
@#include "economy.inc"

stoch_simul(order=1, irf=3, ar=2, irf_shocks=(e_g), relative_irf, nograph) y c; // recorded
stoch_simul(order=1, hp_filter=1600, conditional_variance_decomposition=[1 4]) k y; // recorded

rho_g = 0.5;
shocks; var e_a; stderr 0.02; end;
stoch_simul(order=1, irf_shocks=(e_a, e_i)) c g; // recorded

options_.hp_filter = 0;
options_.relative_irf = 0;
set_param_value('alpha', 0.3);
shocks(overwrite); var e_a = 0.0004; var e_g = 0.0001; var e_i; stderr 0.01; var e_a, e_i = -0.0001; end;
stoch_simul(irf=0) y invest; // recorded
stoch_simul(order=1, loglinear, irf=2) y k; // recorded

// Dynare 5.3 swaps measurement errors unless varobs has the order of the command's list.
varobs c y;
shocks; var y; stderr 0.01; var c; stderr 0.02; end;
stoch_simul(order=1, ar=3) c k y; // recorded
stoch_simul(order=1, bandpass_filter=[6 32], nodecomposition) c y; // recorded
