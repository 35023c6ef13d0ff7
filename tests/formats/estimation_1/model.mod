var y; varexo e; parameters rho;
model(linear); y = rho*y(-1) + e; end;
varobs y;
estimated_params; rho, beta_pdf, 0.5, 0.2; stderr e, inv_gamma_pdf, 1, 0.5; end;
