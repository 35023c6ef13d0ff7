// A price level with a unit root, and leads and lags of two periods.
var p pi y w;
varexo e u;

model;
    p = p(-1) + pi;
    pi = 0.5*pi(-1) + 0.2*y + 0.1*y^2 + e;
    y = 0.3*y(+1) + 0.4*y(-2) - 0.1*pi(+2) + u;
    w = p + y;
end;

shocks; var e = 0.01; var u = 0.02; end;
stoch_simul(order=1, irf=2, ar=1, hp_filter=100, nograph); // recorded
options_.hp_filter = 0;
stoch_simul(order=1) pi y; // recorded

histval; p(0) = 1; y(-1) = 0.2; pi(0) = 0.1; end;
forecast(periods=4) p y; // recorded
stoch_simul(order=2, irf=0, periods=20, drop=4, one_sided_hp_filter=1600) p y; // recorded
