// A growth model with habits, a lagged shock, correlated shocks and a process with two lags.
var c k a g y invest;
varexo e_a e_g e_i;
parameters alpha beta delta habit rho_1 rho_2 rho_g g_bar drift;

alpha = 0.33; beta = 0.98; delta = 0.05; habit = 0.3;
rho_1 = 0.9; rho_2 = -0.15; rho_g = 0.7; g_bar = 0.3; drift = 0.001;

model;
    1/(c - habit*c(-1)) = beta/(c(+1) - habit*c)*(alpha*a(+1)*k^(alpha - 1) + 1 - delta);
    y = a*k(-1)^alpha;
    invest = y - c - g;
    k = exp(e_i)*invest + (1 - delta)*k(-1);
    log(a) = rho_1*log(a(-1)) + rho_2*log(a(-2)) + e_a;
    log(g/g_bar) = rho_g*log(g(-1)/g_bar) + e_g + 0.4*e_g(-1);
end;

steady_state_model;
    a = 1; g = g_bar;
    k = ((1/beta - 1 + delta)/alpha)^(1/(alpha - 1));
    y = k^alpha;
    invest = delta*k;
    c = y - g - invest;
end;

shocks;
    var e_a; stderr 0.01;
    var e_g; stderr 0.02;
    var e_i; stderr 0.03;
    corr e_a, e_g = 0.3;
end;
