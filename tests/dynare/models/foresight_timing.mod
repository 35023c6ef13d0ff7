// histval with long leads and lags, on shocks too; a predetermined stock; mshocks and operators.
var y x k z;
varexo e u d;
predetermined_variables k;

model;
y = 0.4*y(-3) + e(-2) + u(+2) + 0.02*x(+3)*y(-1) + d + 0.1*steady_state(x) + 0.1*exp(x(+2)*e)
    + 0.05*expectation(-1)(x(+1));
x = 0.3*x(+2) + u + 0.2*diff(y);
k(+1) = 0.9*k + y;
z = diff(diff(x(-1))) + k;
end;

initval;
y = 1; x = 2; e = 0.1; u = 0.2; d = 0.3; k = 4;
end;

histval;
y(0) = 3; y(-2) = 4; e(-1) = 0.5; k(0) = 8; x(0) = 0.9; x(-1) = 1.1;
end;

shocks;
var u; periods 2 11:12; values 0.5 -0.3;
end;
mshocks;
var d; periods 3:4; values 1.5;
end;

perfect_foresight_setup(periods=12);
perfect_foresight_solver(tolf=1e-12);
