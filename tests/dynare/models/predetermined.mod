% A growth model with capital dated at the start of the period, and HP-filtered moments.
% Hours are a third by choice of psi, which steady_state_model sets.
var y c k h z g;
varexo e_z e_g;
predetermined_variables k;
parameters alpha beta delta psi g_bar;
alpha = 1/3;
beta = 1.04^-0.25;
delta = 0.02;

model;
    # discount = beta*c/c(+1);
    # gross_return = alpha*y(+1)/k(+1) + 1 - delta;
    [name='Euler equation']
    discount*gross_return = 1;
    psi*c/(1 - h) = (1 - alpha)*y/h;
    y = exp(z)*k^alpha*h^(1 - alpha);
    k(+1) = (1 - delta)*k + y - c - g;
    z = 0.95*z(-1) + e_z;
    log(g/g_bar) = 0.8*log(g(-1)/g_bar) + e_g;
end;

steady_state_model;
    h = 1/3;
    z = 0;
    per_hour = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
    k = per_hour*h;
    y = per_hour^alpha*h;
    g_bar = 0.2*y;
    g = g_bar;
    c = y - delta*k - g;
    psi = (1 - alpha)*y*(1 - h)/(h*c);
end;

shocks;
    var e_z; stderr 0.007;
    var e_g; stderr 0.02;
end;

stoch_simul(order=1, hp_filter=1600);
