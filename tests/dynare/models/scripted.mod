// Values that reach the model through MATLAB lines, a closed form and several shocks blocks.
var c k z g;
varexo e_z e_g;
parameters alpha beta delta rho_z rho_g g_level share;

annual_rate = 0.04;
persistence = [0.9 0.5; 0.7 0.3];
alpha = 0.3;
beta = (1 + annual_rate)^(-1/4);
delta = 0.02;
share = 0.15;
names = {'rho_z', 'rho_g'};
for j = 1:numel(names)
    set_param_value(names{j}, persistence(j, 1) - alpha/10);
end
if beta > 0.995
    delta = 0.01;
elseif alpha < 0.35
    delta = 0.025;
end

// Dynare hands this whole line to MATLAB, so the model's alpha stays 0.3.
spare = 1; alpha = 0.5;
scale = alpha/50;

model;
1/c = beta/c(+1)*(alpha*exp(z(+1))*k^(alpha - 1) + 1 - delta);
c + k + g_level*exp(g) = exp(z)*k(-1)^alpha + (1 - delta)*k(-1);
z = rho_z*z(-1) + e_z;
g = rho_g*g(-1) + e_g;
end;

steady_state_model;
z = 0;
g = 0;
k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
g_level = share*k^alpha;
c = k^alpha - delta*k - g_level;
end;

steady;
capital = oo_.steady_state(2);

shocks;
var e_z = 1;
end;
shocks(overwrite);
corr e_z, e_g = 0.4;
var e_z; stderr scale;
var e_g; stderr g_level/capital;
end;
shocks;
var e_z; stderr 2*scale;
end;

share = 0.2;
options_.hp_filter = 1600;
stoch_simul(order=1, irf=0);
