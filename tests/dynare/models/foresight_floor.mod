// A lower bound on a smoothed interest rate, as a complementarity condition.
var y p i;
varexo natural;

model;
y = y(+1) - 0.5*(i - p(+1) - natural);
p = 0.99*p(+1) + 0.05*(exp(y) - 1);
[mcp='i > 0']
i = 0.5*i(-1) + 0.5*(0.01 + 2*p + 0.5*y);
end;

initval;
natural = 0.01; i = 0.01;
end;

shocks;
var natural; periods 1:6; values -0.015;
end;

perfect_foresight_setup(periods=25);
perfect_foresight_solver(lmmcp);
