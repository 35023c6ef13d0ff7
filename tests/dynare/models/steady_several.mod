// Many steady states, and a guess that is not near any of them.
var x y;
varexo e;
parameters speed;
speed = 0.1;

model;
x = x(-1) - speed*(sin(x(-1)) + 0.3*y(-1)) + e;
y = 0.5*y(-1) + 0.2*cos(3*x(-1)) + 0.01*x(-1);
end;

initval;
x = 7.6; y = 3;
end;
steady(tolf=1e-13);

shocks;
var e; stderr 0.01;
end;
stoch_simul(order=1);
