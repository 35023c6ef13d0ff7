// The periods of a forecast make the next stoch_simul simulate, and a later correlation joins earlier ones.
@#include "economy.inc"
stoch_simul(order=1, irf=0, ar=1, nograph) y c; // recorded
forecast(periods=20) y; // recorded
stoch_simul(order=1, irf=0, drop=2, ar=1) y c; // recorded
stoch_simul(order=1, periods=0, hp_filter=1600, hp_ngrid=128) y c; // recorded
stoch_simul(order=2, pruning, hp_filter=0, conditional_variance_decomposition=[2 5]) y c; // recorded
shocks; corr e_a, e_i = -0.5; end;
stoch_simul(order=1, irf=2, relative_irf, loglinear) y c; // recorded
