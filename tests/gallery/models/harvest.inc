// The harvest of region n.
log(y_@{n}) = rho*log(y_@{n}(-1)) + e_@{n};
