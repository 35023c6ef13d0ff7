function dump_results(stage)
% Write one stage of Dynare's results as plain text, for record.py.
global M_ oo_ options_

count = M_.orig_endo_nbr;
write_names('version', {dynare_version()});
write_names('variables', M_.endo_names(1:count));

switch stage
  case 'foresight'
    assert(oo_.deterministic_simulation.status == 1, 'The perfect-foresight solver failed');
    write_numbers('foresight', oo_.endo_simul(1:count, M_.maximum_lag + (1:options_.periods)));

  case 'reset'
    % Undo the options that would hide or rescale results.
    options_.nomoments = false;
    options_.nocorr = false;
    options_.nodecomposition = false;
    options_.relative_irf = false;
    if isfield(options_, 'irf_shocks')
        options_ = rmfield(options_, 'irf_shocks');
    end
    options_.k_order_solver = false;
    oo_.irfs = struct();

  case 'first_order'
    write_names('shocks', M_.exo_names);
    write_names('parameters', M_.param_names);
    write_numbers('parameter_values', M_.params);
    write_numbers('loglinear', options_.loglinear);
    steady = oo_.dr.ys(1:count);
    if options_.loglinear
        steady = exp(steady);
    end
    write_numbers('steady_state', steady);
    for shock = M_.exo_names'
        fields = strcat(M_.endo_names(1:count), '_', shock{1});
        if isfield(oo_.irfs, fields{1})
            rows = cellfun(@(field) oo_.irfs.(field), fields, 'UniformOutput', false);
            write_numbers(['response_' shock{1}], vertcat(rows{:}));
        end
    end
    write_moments();

  case 'path'
    draws = load('draws.txt');
    innovations = round(1e8*draws(:, 1:M_.exo_nbr).*sqrt(diag(M_.Sigma_e))')/1e8;
    path = simult_(M_, options_, oo_.dr.ys, oo_.dr, innovations, options_.order);
    write_numbers('order', options_.order);
    write_numbers('innovations', innovations);
    write_numbers('path', path(1:count, end - size(draws, 1) + 1:end));
end
end

function write_moments()
global M_ oo_ options_
if options_.hp_filter
    write_numbers('hp_filter', options_.hp_filter);
end
if options_.bandpass.indicator
    write_numbers('bandpass_filter', options_.bandpass.passband);
end
write_numbers('covariance', oo_.var);
write_numbers('autocorr', [diag(oo_.autocorr{1}), diag(oo_.autocorr{2})]);
if isfield(oo_, 'variance_decomposition')
    write_numbers('variance_decomposition', oo_.variance_decomposition);
end
horizons = options_.conditional_variance_decomposition;
if ~isempty(horizons)
    write_numbers('horizons', horizons);
    for index = 1:numel(horizons)
        shares = reshape(oo_.conditional_variance_decomposition(:, index, :), [], M_.exo_nbr);
        write_numbers(sprintf('horizon_%d', horizons(index)), 100*shares);
    end
end
end

function write_numbers(name, values)
dlmwrite([name '.numbers'], double(values), 'delimiter', ' ', 'precision', '%.17g');
end

function write_names(name, names)
file = fopen([name '.names'], 'w');
fprintf(file, '%s\n', names{:});
fclose(file);
end
