// A transition whose ends come from a homotopy and an endval block, with paths from MATLAB vectors.
var c k;
varexo a tax;
parameters alpha beta delta;
alpha = 0.3;
beta = 0.96;
delta = 0.1;

model;
1/c = beta/c(+1)*((1 - tax(+1))*alpha*a(+1)*k^(alpha - 1) + 1 - delta);
c + k = a*k(-1)^alpha + (1 - delta)*k(-1);
end;

initval;
a = 1;
k = 3;
c = 1;
end;
homotopy_setup;
delta, 0.1, 0.08;
end;
steady(homotopy_mode=1, homotopy_steps=2, tolf=1e-12);

endval;
a = 1.1*a;
tax = delta;
end;
steady(homotopy_mode=0);

phase_in = delta*(1:3)'/4;
shocks;
var tax; periods 1:3 5; values (phase_in) 0.2;
end;
mshocks;
var a; periods 2:3; values 0.9;
end;

perfect_foresight_setup(periods=60);
beta = 0.961;
perfect_foresight_solver(tolf=1e-11);
