// Forecasts of a calibrated model.
@#include "economy.inc"

stoch_simul(order=1, irf=0, nomoments, nograph);
forecast(periods=3) y k; // recorded

histval;
    k(0) = 9; c(0) = 1.3; a(0) = 1.02; a(-1) = 0.97; g(0) = 0.31;
end;
forecast(periods=3, conf_sig=0.8) y c; // recorded
forecast y; // recorded
stoch_simul(order=1, irf=0, nomoments, loglinear, periods=0);
forecast(periods=3) y c; // recorded
