// A growth model that learns of a permanent rise in productivity, with a pause in period 5.
var c k;
varexo a;
parameters alpha beta delta;
alpha = 0.3;
beta = 0.96;
delta = 0.1;

model;
    c + k = a*k(-1)^alpha + (1 - delta)*k(-1);
    c(+1)^2 = beta*c^2*(alpha*a(+1)*k^(alpha - 1) + 1 - delta);
end;

initval;
    a = 1; k = 3; c = 1;
end;
steady(tolf=1e-13);

endval;
    a = 1.1;
end;
steady(tolf=1e-13);

shocks;
    var a; periods 5; values 1;
end;

perfect_foresight_setup(periods=80);
perfect_foresight_solver(tolf=1e-12, tolx=1e-12);
