// A linear model with a unit root and a guess that is no steady state: the nearest one is taken.
var rate price wage;
varexo e;
parameters markup;
markup = 3;

model(linear);
rate = 0.5*rate(-1) + e;
price = price(-1) + rate;
wage = markup*price + 2 - 10*rate;
end;

initval;
rate = 0.3; price = 7;
end;
steady;

shocks;
var e; stderr 0.01;
end;
stoch_simul(order=1);
