// Two regions that share a good, with a closed-form steady state and an expected harvest.
@#define regions = ["north", "south"]
var c r;
parameters beta rho;
@#for n in regions
var y_@{n};
varexo e_@{n};
@#endfor

beta = 0.96;
rho = 0.8;

model;
@#for n in regions
  @#include "harvest.inc"
@#endfor
c = y_north + y_south;
1/c = beta*(1 + r)/c(+1);
end;

steady_state_model;
y_north = 1;
y_south = 1;
c = y_north + y_south;
r = 1/beta - 1;
end;

steady;

shocks;
var e_north; periods 2:3; values 0.1;
end;

perfect_foresight_setup(periods=30);
perfect_foresight_solver;
