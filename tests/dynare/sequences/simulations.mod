// Simulated paths from histval, under Dynare's draws.
@#include "economy.inc"

histval;
    k(0) = 9; c(0) = 1.3; a(0) = 1.02; a(-1) = 0.97; g(0) = 0.31;
end;

stoch_simul(order=1, periods=16, drop=3, ar=1, irf=2, nograph) k c a; // recorded
stoch_simul(order=1, loglinear) k c; // recorded
options_.loglinear = 0;
stoch_simul(order=2, irf=0) k c; // recorded
stoch_simul(order=2, pruning) k c; // recorded
stoch_simul(order=3, drop=0) k c; // recorded
options_.pruning = 0;
stoch_simul(order=3) k c; // recorded
