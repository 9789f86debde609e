{{ count_reports('fleet, host') }}
