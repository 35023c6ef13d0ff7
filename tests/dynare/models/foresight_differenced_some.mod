// Consumption alone ends by standing still.
var c k r;
varexo a;

model(differentiate_forward_vars=(c));
1/c = 0.96*(1 + r(+1))/(0.8*c(+1) + 0.2*c(+2));
r = 0.3*exp(a)*k(-1)^(-0.7) - 0.1;
k = exp(0.7*a + 0.3*a(+1))*k(-1)^0.3 + 0.9*k(-1) - c;
end;

initval;
k = 3; c = 1; r = 0.04;
end;
steady(tolf=1e-13);

endval;
a = 0.1;
end;
steady(tolf=1e-13);

shocks;
var a; periods 2:3 15; values -0.2 0.15;
end;

perfect_foresight_setup(periods=15);
perfect_foresight_solver(tolf=1e-12);
