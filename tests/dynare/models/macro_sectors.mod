// Sectors written by the macro language, solved in logs.
@#ifndef SECTORS
  @#define SECTORS = 3
@#endif
@#define persistence = [0.9, 0.5, 0.2]

var total;
@#for s in 1:SECTORS
var y_@{s};
varexo e_@{s};
@#endfor
parameters spillover;
spillover = 0.05;

model;
    total = 0
@#for s in 1:SECTORS
        + y_@{s}
@#endfor
    ;
@#for s in 1:SECTORS
    y_@{s} = @{s}*(y_@{s}(-1)/@{s})^@{persistence[s]}*exp(e_@{s})
  @#if s > 1
        *(total(+1)/steady_state(total))^spillover
  @#endif
    ;
@#endfor
end;

steady_state_model;
@#for s in 1:SECTORS
    y_@{s} = @{s};
@#endfor
    total = @{SECTORS*(SECTORS + 1)/2};
end;

shocks;
@#for s in 1:SECTORS
    var e_@{s}; stderr @{s}/100;
@#endfor
end;

stoch_simul(order=1, loglinear);
