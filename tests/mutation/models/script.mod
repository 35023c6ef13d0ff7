// MATLAB between the commands, a homotopy, and a permanent change under perfect foresight.
var c k;
varexo a;
parameters alpha delta beta;
predetermined_variables k;

shares = [0.3 0.36];
rate = 0.04;
alpha = shares(1);
delta = 0.1;
if rate > 0
  set_param_value('beta', 1/(1 + rate));
else
  set_param_value('beta', 0.99);
end
options_.qz_criterium = 1 + 1e-6;

model;
c + k(+1) = a*k^alpha + (1 - delta)*k;
c(+1)/c = beta*(alpha*a(+1)*k(+1)^(alpha - 1) + 1 - delta);
end;

initval; a = 1; k = 3; c = k^alpha - delta*k; end;
homotopy_setup; delta, 0.1, 0.08; end;
steady(homotopy_steps=2);
check;

verbatim;
disp('done'); % a remark
end;
for j = 1:2
  set_param_value('alpha', shares(j));
  stoch_simul(order=1, irf=0, loglinear, noprint);
end

endval; a = 1.1; end;
steady;
shocks(overwrite); var a; periods 1 2:3; values 0.9 (1 + rate); end;
simul(periods=20);
close all
