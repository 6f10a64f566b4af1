derivations.bundled: EXAMPLES
derivations.errors: CheckFailed InputError
derivations.estimate: Estimate(mean,low,high,confidence=)
derivations.estimate.Estimate: confidence covers(value) high low mean of_mean(samples,confidence=)
  of_proportion(hits,trials,confidence=)
derivations.files: Column(name,synonyms=,required=,numeric=,probability=) Expression(text,names,_postfix)
  ReadOptions(encoding=,delimiter=,decimal=,sheet=,names=) csv_text(header,rows) exact(value)
  normal_name(name) parse_expression(text) parse_number(text) parse_value(text) read_parameters(path,options=,numeric=)
  read_table(path,columns,options=,*,max_states=) read_text(path,max_bytes,encoding=) warn_similar_names(kind,names)
derivations.files.Column: name numeric probability
derivations.files.Expression: evaluate(values,constant) names text
derivations.files.ReadOptions: decimal delimiter encoding names sheet
derivations.files.read_table(): columns headings rows
derivations.latex: breakable_latex(expression) formula_entry(expression) latex(expression) latex_number(value,digits=)
derivations.markov: Chain(transitions,*,down=,start=,kind=,rewards=,causes=,states=) Formulas(chain,values=,*,max_terms=)
  NotDetermined Sensitivities Solution(values,notes=,methods=,along=) TooLarge Transition(source,target,weight=,dwell=,dwell_std=,exponential=,where=,*,every=)
  read_chain(path,*,down=,up=,start=,rewards=,causes=,free=,time_unit=,options=,values=) sensitivities(chain,values,time=,*,measures=,negligible=)
  solve(chain,values=,time=,*,measures=) summarise(chain,values=,time=,rare=,*,measures=)
derivations.markov.Chain: all_entries causes checked_values(given) down entries_along(given,key,points)
  from_matrix(matrix,**) from_moves(start,moves,*,down=,rewards=,causes=,kind=,max_states=)
  generator in_sympy() kind names names_before_failure names_behind(measure) names_of_periods
  notes periodic probabilities(values=,time=) require(values) rewards spent_names start states
  symbols system(convert) time_unit title(state) whole_names
derivations.markov.Chain.in_sympy(): check(kind) dwell dwell_std entries() every exponential
  fault(cause) mapped(convert) source target weight where
derivations.markov.Chain.in_sympy().fault(): args
derivations.markov.Chain.system(): causes components continuous down one periodic rewards start
derivations.markov.Formulas: chain formula(measure) leading_term(measure,rare=) neglects_decay
  poles_meet(measure,values) rare_at(values) rare_names rational(measure) readable(measure)
  remarks(measures) sensitivity(measure,name) tidier(values=) time transform(measure) values
  why_infinite
derivations.markov.Formulas.tidier(): expression is_rounded lines(printer=) plain time where
derivations.markov.Solution: along fromkeys get items keys methods notes pop values
derivations.markov.elimination: ELIMINATION Elimination(rows,exits,start,zero,max_paths=,depth=)
  Factorise Factors(*args,**) Rows TooLarge Vector removal_order(rows,start,max_paths=,depth=)
derivations.markov.elimination.Elimination: solve(rewards) totals
derivations.markov.elimination.Factors: solve(rewards)
derivations.markov.numeric: COMPILED_BITS MAX_BITS MAX_PATHS Sensitivities Sensitivity(derivative,elasticity)
  Solution(values,notes=,methods=,along=) all_values(chain,given) as_mpf(number) checked_time(given)
  intervals(chain,values,time,bits=,only=) sensitivities(chain,values,time=,*,measures=,negligible=)
  solve(chain,values=,time=,*,measures=) why_infinite(chain,solver)
derivations.markov.numeric.Sensitivity: derivative elasticity
derivations.markov.periodic: chances_at_phases(system,parts,phases,bits) common_period(periods)
derivations.markov.periodic.chances_at_phases(): method value
derivations.markov.reading: read_chain(path,*,down=,up=,start=,rewards=,causes=,free=,time_unit=,options=,values=)
derivations.markov.reading.language: read_model(path,question,free,values,encoding)
derivations.markov.simulation: Simulator(chain,values,seed=)
derivations.markov.simulation.Simulator: histories(runs,time=) horizon(moves) samples(runs,time=)
derivations.markov.summarise(): formulas notes readable(name) time values
derivations.markov.symbolic: Formulas(chain,values=,*,max_terms=) MAX_FORMULA_STATES MAX_TIME_FUNCTION_STATES
  OVER_TIME STEADY
derivations.markov.transient: ESTIMATED MAX_DENSE_WORK METHODS Mean(weights,summed=) PartlyKnown
  chances(system,parts,times,bits) means(system,asked,times,bits,one_of_many=) up_and_down(system,time,precise=,bits=)
derivations.network: Approximation(bounds,estimate,reason) Bounds(reliability,unreliability)
  Component(kind,name,availability,failure_rate=) Cut(parts,probability) Cuts(iterable=) Importance(link,birnbaum,criticality)
  Importances(links=,nodes=,risks=) Link(source,target,availability=,where=,failure_rate=,risks=,is_two_way=,repair_time=)
  Network(links,*,nodes=,directed=,link_availability=,node_availability=,aliases=,risks=,node_failure_rates=,risk_failure_rates=,repair_times=,time_unit=,positions=,is_geographic=,origin=,notes=)
  Outages(failure_frequency,mean_up_time,mean_down_time,time_unit=) ShowProgress(task) Solution(reliability,unreliability,states,width,is_eliminated=)
  Tally(reliability,unreliability,multiplications,additions) TooLarge bounds(network,terminals=,*,sources=,states=,memory_limit=,progress=)
  computation_tree(network,terminals) count_paths(network,terminals) formula(network,terminals=,*,sources=,link_symbols=,node_symbols=,risk_symbols=)
  from_networkx(graph,*,directed=,undirected=,link_availability=,node_availability=,risks=,columns=,drop_external=,mttr=)
  grid(rows,columns,link_availability=) importance(network,terminals=,*,sources=,memory_limit=,progress=)
  improved_dotson(network,terminals,*,memory_limit=) likeliest_cuts(network,terminals=,*,sources=,count=)
  outages(network,terminals=,*,sources=,memory_limit=,progress=) polynomial(network,terminals=,*,sources=,memory_limit=,progress=)
  read_network(path,*,directed=,undirected=,link_availability=,node_availability=,risks=,columns=,drop_external=,mttr=,options=)
  reliability(network,terminals=,*,sources=,memory_limit=,progress=) simulate(network,terminals=,*,sources=,trials=,seed=,confidence=,progress=)
  solve(network,terminals=,*,sources=,memory_limit=,show_progress=) unreached(network,terminals=,*,sources=)
  with_repair_times(network,mttr)
derivations.network.Approximation: bounds fromkeys get items keys method pop values
derivations.network.Bounds: reliability unreliability
derivations.network.Component: availability failure_rate kind name
derivations.network.Cut: parts probability
derivations.network.Cuts: append count index pop reverse
derivations.network.Importance: birnbaum criticality link
derivations.network.Importances: append count index nodes of_all() pop ranked() reverse risks
derivations.network.Link: availability failure_rate is_two_way repair_time risks source target
  where
derivations.network.Network: aliases directed failing_nodes() failing_risks() find(name,kind=)
  index is_geographic is_one_way(link) link_availabilities() links node_availability node_failure_rates
  nodes notes origin parts() positions repair_times replace(**) risk_failure_rates risks terminal_names(terminals)
  terminal_numbers(terminals) time_unit with_link_availability(availability)
derivations.network.Outages: failure_frequency fromkeys get items keys mean_down_time mean_up_time
  pop time_unit values
derivations.network.Solution: fromkeys get is_eliminated items keys method pop reliability states
  unreliability values width
derivations.network.Tally: additions multiplications reliability unreliability
derivations.network.dotson: dotson_events(network,terminals,*,memory_limit=) improved_dotson(network,terminals,*,memory_limit=)
derivations.network.dotson.dotson_events(): links
derivations.network.settings: Settings(options=,directed=,undirected=,drop_external=,link_availability=,node_availability=,by_node=,risks=,columns=,mttr=)
derivations.network.settings.Settings: by_node columns directed link_availability mttr node_availability
  of(given) options read(path) risks undirected
derivations.network.symbolic: factor_probability(expression) formula(network,terminals=,*,sources=,link_symbols=,node_symbols=,risk_symbols=)
  polynomial(network,terminals=,*,sources=,memory_limit=,progress=)
derivations.papers: ''
derivations.papers.bus: simulate(*,rate,transfer,recovery,spoiled,runs=,seed=)
derivations.papers.bus.simulate(): mean
derivations.papers.computation_tree: ''
derivations.papers.computation_tree.printed: STAND_IN TABLE_1 benchmark(nodes,directed=)
derivations.papers.daisy_chain_arbiter: DaisyChain(*,cells=,request_rate=,malfunction=,service_time=,setup_time=,hold_time=,request_delay=,grant_delay=,cell_delay=,acknowledge_delay=)
  MAX_CELLS malfunction_times(chain,*,runs=,seed=,max_cycles=) mtbf(chain) simulate(chain,*,runs=,seed=)
  time_to_malfunction(chain)
derivations.papers.daisy_chain_arbiter.DaisyChain: acknowledge_delay cell_delay cells grant_delay
  hold_time malfunction request_delay request_rate service_time setup_time shortest_cycle slowed(delay)
  window
derivations.papers.daisy_chain_arbiter.printed: B EQ_2_1 EQ_2_15 EQ_2_17 EQ_2_18 EQ_2_25 EQ_B_2
  EQ_B_3 T0 T_A T_BR T_G1 T_R T_c T_h T_p T_su W W_A eq_2_10_indices(k,x) eq_2_19(dwells,chances)
  eq_2_20_term(x,chain) eq_2_21(chain) i lone_request(i) n point(chain) t u
derivations.papers.daisy_chain_arbiter.time_to_malfunction(): mean std
derivations.papers.durations: readable(nanoseconds,digits=)
derivations.papers.multiring: approximate_best_groups(terminals,rings) approximate_best_terminals(rings,*,catastrophic_failure,bypassable_failure=,bypass=)
  best_groups(terminals,rings,*,catastrophic_failure,bypassable_failure=,supervisor_failure=,bypass=)
  best_terminals(rings,*,catastrophic_failure,bypassable_failure=,bypass=) effective_terminals(terminals,rings,*,catastrophic_failure,bypassable_failure=,terminal_failure=,supervisor_failure=,bypass=)
  effective_terminals_loopback(terminals,*,catastrophic_failure,bypassable_failure=,terminal_failure=,supervisor_failure=)
  effective_terminals_multistage(terminals,groups,rings,*,catastrophic_failure,bypassable_failure=,terminal_failure=,supervisor_failure=,bypass=)
  fewest_rings(target,terminals,*,catastrophic_failure,bypassable_failure=,terminal_failure=,supervisor_failure=,bypass=)
derivations.papers.multiring.inputs: require_exclusive(bypassable_failure,catastrophic_failure)
derivations.papers.multiring.multistage: MOST_SEARCHED approximate_best_groups(terminals,rings)
  best_groups(terminals,rings,*,catastrophic_failure,bypassable_failure=,supervisor_failure=,bypass=)
  effective_terminals_multistage(terminals,groups,rings,*,catastrophic_failure,bypassable_failure=,terminal_failure=,supervisor_failure=,bypass=)
derivations.papers.multiring.multistage_rules: enumerate_groups(sizes,rings,failures,*,bypass=)
derivations.papers.multiring.points: at(formula,point) best(point,bypass=) faults(point,*args)
  is_peak(formula,point) reached(stations,point,bypass=) varied(point,fault,chance)
derivations.papers.multiring.printed: ALPHA BETA_WITHOUT_BYPASS BETA_WITH_BYPASS Dc Dr Ds Dt
  EQ_1 EQ_2 EQ_3 EQ_4 EQ_5 EQ_6 EQ_7 EQ_8 FAULT_RANGE FIGURE_6 GAMMA_WITHOUT_BYPASS GAMMA_WITH_BYPASS
  P PARAMETERS RING_WITHOUT_BYPASS RING_WITH_BYPASS SLOPE_OF_EQ_7 alpha beta gamma l m
derivations.papers.multiring.rules: enumerate_states(terminals,rings,failures,scheme,callers=)
  simulate(terminals,rings,failures,scheme,trials,seed=)
derivations.papers.network_service: ''
derivations.papers.network_service.printed: LINK_AVAILABILITY P SERVICE TABLE_5_1 TIMES WITH_NODES
  p w x
derivations.papers.network_service.simulation: simulate_service(links,holdings,rates,link_availability,time,*,trials=,seed=)
derivations.papers.node: ''
derivations.papers.node.exponential: matrix_exponential(exponent)
derivations.papers.node.printed: B DISCRIMINANT EQ_2_1 EQ_2_11 EQ_2_13 EQ_2_3 EQ_2_6 EQ_2_7
  EQ_2_8 EQ_2_9 EQ_3_1 EQ_3_2 L N P PARAMETERS TABLE_4_1 a alpha b1 beta eq_2_5(s1,s2,s3,s4)
  f l lam m mu n s t t0 z1 z2
derivations.papers.node.readiness: ready_probability(failure_rate,repair_rate,fill_rate,drain_rate,time=)
derivations.papers.node.settling: settling_time(gap,poles,tolerance)
derivations.papers.node.simulation: simulate_ready(failure_rate,repair_rate,fill_rate,drain_rate,time,*,nodes=,seed=)
derivations.papers.prefetch_arbiters: Arbiter(design,*,cells=,request_rate=,malfunction=,timing=,reading=)
  DESIGNS DaisyTiming(*,service_time=,flip_flop_delay=,gate_delay=,setup_time=,hold_time=,cell_delay=)
  IndependentTiming(*,service_time=,flip_flop_delay=,gate_delay=,setup_time=,hold_time=,tail_factor=,decay_rate=)
  MAX_CELLS OURS Reading(*,waits_for_fall=,timed_from_onset=,idle_race_weight=) THESIS compare(*,cells=,request_rate=,malfunction=,daisy_timing=,independent_timing=,reading=)
  mtbf(arbiter) simulate(arbiter,*,runs=,seed=) time_from_idle(arbiter)
derivations.papers.prefetch_arbiters.Arbiter: cells design malfunction reading request_rate
  timing
derivations.papers.prefetch_arbiters.DaisyTiming: acknowledge_delay cell_delay flip_flop_delay
  lead_time service_time setup_time window
derivations.papers.prefetch_arbiters.IndependentTiming: decay_rate decision_time flip_flop_delay
  service_time setup_time tail_factor window
derivations.papers.prefetch_arbiters.Reading: idle_race_weight timed_from_onset waits_for_fall
derivations.papers.prefetch_arbiters.moves: Chain(rows,meaning) FAILS IDLE Move(to,chance,time)
  listed(rows) subsets(devices)
derivations.papers.prefetch_arbiters.moves.Chain: at(point) chance(state,to) row(state) rows
  spelt_out(formula) time(state) totals()
derivations.papers.prefetch_arbiters.moves.Move: chance time to where(changes)
derivations.papers.prefetch_arbiters.notation: DEVICES Q exponential(formula) numbers(arbiter)
  per_cell(name)
derivations.papers.responsiveness: best_order(reliability,rate) crossovers(reliability,rate,*,stages=)
  nvp(deadline,reliability,rate,*,stages=) nvp_mean_time(reliability,rate,*,stages=) nvp_strict(deadline,reliability,rate,*,stages=)
  nvp_wrong(deadline,reliability,rate,*,stages=) recovery_block(deadline,reliability,rate,*,stages=)
  recovery_block_mean_time(reliability,rate)
derivations.papers.responsiveness.printed: CONDITIONAL_MEANS CONVOLUTIONS EQ_1 EQ_2 EQ_3 EQ_4
  EQ_5_SUM EQ_6 F ORDERED_MEANS PARAMETERS SUM_MEANS lam p q s t tau
derivations.papers.responsiveness.rules: simulate(design,deadline,reliability,rate,*,stages=,trials=,seed=)
  simulate_wrong(design,deadline,reliability,rate,*,stages=,trials=,seed=)
derivations.papers.responsiveness.rules.simulate(): mean_time responsiveness
derivations.papers.responsiveness.teams: at(design,team,deadline) block_by_chain(team,deadline)
  changes_sign(design,team,deadline) columns(team) team_of(reliability,rate)
derivations.papers.ring_arbiter: MAX_EXACT_CELLS Ring(*,cells=,request_rate=,malfunction=,gate_delay=,pass_time=,grant_time=,release_time=)
  malfunction_times(ring,*,runs=,seed=,max_visits=) mode_probabilities(ring) mtbf(ring) simulate(ring,*,runs=,seed=)
  time_to_malfunction(ring) worst_case(ring) worst_rate(ring)
derivations.papers.ring_arbiter.Ring: cells fewest_cells gate_delay grant_time malfunction pass_time
  release_time request_rate slowed(delay)
derivations.papers.ring_arbiter.printed: EQ_1_27 EQ_A_2 EQ_A_3 EQ_A_4 M N PERIODS T1 T2 T3 TABLE_1_1_ROW_113
  TRANSITIONS W d k n point(ring) step tau tau2 tau4 u z
derivations.papers.safety: Design(*,needed,channels,dangerous_rate,diagnostic_coverage=,common_cause=,common_cause_detected=,test_interval,repair_time=)
  chain_of(design,tests=) failure_frequency(design,tests=) pfd_at(design,time,tests=) pfd_average(design,tests=)
  pfd_simplified(design)
derivations.papers.safety.Design: channels common_cause common_cause_detected dangerous_rate
  diagnostic_coverage needed repair_time test_interval voting
derivations.papers.safety.chains: MAX_STAGGERED chain_of(design,tests=)
derivations.papers.safety.evaluating: at(formula,design) mean_at(formula,design)
derivations.papers.safety.pfd_simplified(): exp log(*args) log10(*args) sqrt(*args)
derivations.papers.safety.printed: CELLS DC EQUATIONS M PAIR SIL_LIMITS T beta beta_D j lam
  lam_D lam_DD lam_DU n r t
derivations.papers.safety.simulation: is_countable(design,pfd_average) simulate(design,*,staggered=,seed=)
derivations.papers.safety.simulation.simulate(): failure_frequency pfd_average
derivations.papers.settling: Design malfunction_probability(settling_time,resolution_time,tail_factor=)
  settled(design,*,settling_time,resolution_time,tail_factor,**)
derivations.papers.small_chain: SmallChain(steps,values) enough_digits(*args) tabulate(formulas,values,index,count)
derivations.papers.small_chain.SmallChain: G P S evaluate(formula) f h states t t2 total(gain)
derivations.papers.storage: Durability(mttdl,loss_probability,nines,window_estimate,window_rate,overhead)
  durability(data_shards,parity_shards,*,annual_failure_rate,repair_days,repairers=,read_error=,common_cause_rate=,years=)
  fewest_parity_shards(nines,data_shards,**) simulate_loss_rate(data_shards,parity_shards,*,annual_failure_rate,repair_days,repairers=,histories=,seed=)
derivations.papers.storage.Durability: loss_probability mttdl nines overhead window_estimate
  window_rate
derivations.papers.storage.evaluating: sum_of_residues(numerator,denominator,time)
derivations.papers.storage.printed: ANNUAL_LOSS CALCULATOR NINES ONE_LOSS RAID_MTTDL c h i j
  lam m mu n r rho s t
derivations.papers.textbook: average(law,values) stationary_law(rows)
derivations.regression: ''
derivations.regression.plugin: ''
derivations.report: Assignments(*,unit=,optional=,many=) Chart(figure,data) File(*,unit=,optional=,many=)
  Flag(*,unit=,optional=,many=) Integer(*,unit=,optional=,many=,at_least=,above=,at_most=,below=,choices=)
  Name(*,unit=,optional=,many=) Real(*,unit=,optional=,many=,at_least=,above=,at_most=,below=)
  RealOrExpression(*,unit=,optional=,many=,at_least=,above=,at_most=,below=) Typeset(markup,*args,plain=)
  bars(lengths,*,xlabel) block_diagram(system) canvas(height=) check(statement,holds,*,how=,found=)
  check_close(statement,left,right,*,digits=) check_identity(statement,left,right) check_simulation(statement,expected,estimate)
  claim(source,statement,*,holds,evidence,assuming=,results_hold=) claims() close(left,right,digits=)
  curves(x,lines,*,xlabel,ylabel,title=,reference=,xscale=,yscale=,yours=) equations(name,system,*,eq=)
  explorer(draw,**) figure(name,chart) formula(name,left,right,*,eq=,terms_per_line=,known=)
  identical(left,right) mark(axes,x,y) parameters(namespace,**) rounds_to(number,printed) scaled(choices,default,yours)
  show(left,right,*,eq=,terms_per_line=) state_diagram(rates,positions=,*,down=) table(name,header,rows,*,digits=,wrap=)
  time_curves(chain,values=,times=,*,measures=,scale=) value(name,number,*,symbol=,unit=) widened(low,high,*args,room=)
derivations.report.Assignments: check(name,given) many optional unit
derivations.report.Chart: figure
derivations.report.File: check(name,given) locate(name,given,start) many optional unit
derivations.report.Flag: check(name,given) many optional unit
derivations.report.Integer: above at_least at_most below check(name,given) choices many optional
  unit
derivations.report.Name: check(name,given) many optional unit
derivations.report.Real: above at_least at_most below check(name,given) many optional unit
derivations.report.RealOrExpression: above at_least at_most below check(name,given) many optional
  unit
derivations.report.Typeset: parts
derivations.report.chains: check_by_simulation(chain,values,seed=) check_formulas(chain,values,summary)
  if_possible(what) show_elimination(chain,values=,measure=) show_formulas(summary,names,*,record=)
  show_values(summary,chain=)
derivations.report.displays: Math View bundle(thing) markdown_notes(notes) markdown_table(header,rows,*,digits=)
  page(*args) picture(chart,png=) view(thing)
derivations.report.drawings: ''
derivations.report.drawings.arbiter_charts: daisy_chain_rates(chain) malfunctions_around(chance)
  mtbf_by_delay(delays,settling,fixed,yours,title=) mtbf_curves(rates,lines,*,title=,reference=,yours=)
  ring_rates(ring) sparsity(entries,states)
derivations.report.drawings.arbiters: daisy_chain_diagram() daisy_chain_timing() ring_diagram()
  ring_timing()
derivations.report.drawings.computation_tree: benchmark_diagram(network,terminals,*,labelled)
  growth_chart(links,work,yours) tree_diagram(tree,chances=)
derivations.report.drawings.counts: count_curves(counts,lines,*,xlabel,ylabel,title=,yours=)
  counts_up_to(last,*args)
derivations.report.drawings.markov: mttf_levers(chain,values) time_curves(chain,values=,times=,*,measures=,scale=)
derivations.report.drawings.multiring: bypass_gain(chances,lines,yours) cost_of_approximation(height,peaks,yours=)
  failures() loopback() reach(stations,lines,*,title=,scale=,yours=) reach_around(lines_at,end,yours,title=)
  splits(reached,users,best,approximate) stages() station() system()
derivations.report.drawings.multiring_ranges: LEAST_CHANCE as_harmful(chance,terminals) chances_around(choices,yours)
  chances_between(low,high,yours,count) exponent_slider(low,high,yours) past_the_peak(breaks,chances,otherwise)
  station_counts(end,yours,spacing=)
derivations.report.drawings.network: network_diagram(network,terminals=,*,sources=,positions=,node_notes=,link_labels=,weights=,node_weights=,weight_label=)
derivations.report.drawings.node: HOURS readiness(lines,no_traffic,title,scale,hours=,yours=)
  states(rates,names) time_axis(rates,time,scale=)
derivations.report.drawings.node.time_axis(): hours
derivations.report.drawings.prefetch: best_design(rates,lines,title,yours=,other_readings=)
  daisy_chain_diagram() daisy_chain_timing(timing=,reading=) independent_diagram() independent_timing(timing=,reading=)
  polling_diagram() polling_timing(timing=) request_rates(daisy,independent,yours) tall_curves(rates,lines,title,yours=)
derivations.report.drawings.responsiveness: against_deadline(times,lines,crossings=,*,yours=,ylabel=)
  comparison(lines_at,rates,deadline,crossings) deadline_axis(rates,*args) recovery_block()
  voter() winner_map(reliabilities,boundary,yours=)
derivations.report.drawings.safety: along_exposure(design) channel() ratios(designs,lines,yours)
  sawtooth(design,lines,title=,teeth=) sil_map(designs,lines,yours,pfd)
derivations.report.drawings.storage: against_overhead(codes,yours,years) by_parity(counts,lines,years,yours)
  over_time(years,exact,estimates,yours) parities(yours) states(failing,rebuilding) window_factor(paces,chain,simulated,limit,yours)
derivations.report.drawings.systems: course(system,values,time=) downtime_bars(found)
derivations.report.network_study: NetworkStudy(network,terminals,sources=,*,memory_limit) criticality_diagram(network,terminals,sources,importances)
derivations.report.network_study.NetworkStudy: check_by_listing(by_listing) check_by_simulation()
  check_polynomial() check_ranking() polynomial show_curve() show_cuts(count) show_formulas()
  show_outages() show_values() show_weak_links()
derivations.report.system_checks: check_by_simulation(system,values) check_formulas(system,values,summary)
derivations.report.your_chain: course(chain,values,time) read(given,array_values) show_formulas_over_time(chain,values,summary,asked=)
  show_names(chain,values,powers=) show_results(chain,summary) show_steady_formulas(summary,asked=)
derivations.report.your_system: read(given) show_components(system,values) show_formulas(system,values,summary,asked,timed)
  show_groups(system) show_importance(system,values,time,is_asked) show_results(system,summary)
  show_values(system,summary)
derivations.site: build_site(out,results=)
derivations.systems: Component(name,count=,failure_rate=,repair_rate=,*,mttf=,mtbf=,mttr=,crew=,crew_size=,active=,standby_rate=,common_cause=,test_interval=,where=)
  Importance(unavailability,downtime_share=,unit_gain=,repairer_gain=,time=,notes=) Rule() System(components,up=,*,down=)
  importance(system,values=,time=) parse_rule(text,components=,values=) read_system(path,up=,*,down=,values=,time_unit=,options=)
  solve(system,values=,time=,*,measures=) summarise(system,values=,time=,*,measures=)
derivations.systems.Component: about(text) active as_sum() check(values) common_cause count
  crew crew_size entries failure_rate fault(cause) is_tested mtbf mttf mttr name repair_rate
  row(convert,crew,crew_size) standby_rate test_interval where
derivations.systems.Component.as_sum(): of(*args)
derivations.systems.Component.row(): active common_cause crew crew_size end failure_rate name
  repair_rate standby_rate test_interval
derivations.systems.Importance: downtime_share notes percentages() ranked() repairer_gain time
  unavailability unit_gain values
derivations.systems.Rule: as_rule() as_sum() holds(working) names() negated()
derivations.systems.System: chain checked_values(given) components kind names notes rows(values=)
  rows_in_sympy(values) spent_names time_powers time_unit whole_names
derivations.systems.simulation: simulate(system,values,time,*,histories=,seed=) simulate_mttf(system,values=,*,histories=,seed=)
derivations.systems.summarise(): formulas notes readable(name) structured time values
derive: derive(*,--version=) list(*) show(name,*) run(names=,*,--parameter=,-p=,--file=,-f=,--out=,--name=,--jobs=,-j=,--timeout=,--style=,--encoding=,--delimiter=,--decimal=,--sheet=)
  sweep(name,*,--vary,--parameter=,-p=,--file=,-f=,--out=,--scheduler=,--recompute=,--jobs=,-j=,--timeout=,--style=,--encoding=,--delimiter=,--decimal=,--sheet=)
  network(file,*,--terminal=,--all-terminal=,--source=,--directed=,--undirected=,--link-availability=,--node-availability=,--risk=,--mttr=,--polynomial=,--formula=,--importance=,--cuts=,--memory-limit=,--json=,--out=,--name=,--vary=,--style=,--column=,--drop-external=,--encoding=,--delimiter=,--decimal=,--sheet=)
  markov(file,*,--down=,--up=,--start=,--set=,--free=,--time=,--reward=,--causes=,--measure=,--rare=,--sensitivity=,--json=,--out=,--name=,--vary=,--time-unit=,--style=,--encoding=,--delimiter=,--decimal=,--sheet=)
  system(file,*,--up=,--down=,--set=,--time=,--importance=,--measure=,--json=,--out=,--name=,--vary=,--time-unit=,--style=,--encoding=,--delimiter=,--decimal=,--sheet=)
  site(*,--out=,--results=) init(folder,*) refresh(names=,*,--jobs=,-j=,--timeout=) check(names=,*,--ignore-pixels=,--timeout=)
examples/template.ipynb: parameters(*,failure_rate=,repair_rate=) formula/availability value/availability
  figure/unavailability table/downtime \Derived \DerivedEquation {template}{availability}
notebooks/00_start_here.ipynb: parameters(*) \Derived \DerivedEquation
notebooks/01_node_availability.ipynb: parameters(*,failure_rate=,repair_rate=,bit_rate=,frame_bits=,directions=,drain_frames=,frame_time=,duty_cycle=,correction=,time=)
  figure/states formula/kolmogorov formula/transformed formula/ready_transform formula/zeros
  formula/poles formula/residues formula/ready formula/ready_coincident formula/availability
  formula/balance formula/steady_state formula/unavailability formula/drain_rate formula/fill_rate
  value/fill_rate value/drain_rate value/availability value/unavailability value/ready_at_time
  figure/directions figure/bit_rate figure/frame_time figure/drain_frames figure/frame_bits
  figure/duty_cycle table/availability formula/elasticities figure/elasticity formula/duty_cycle_limit
  table/duty_cycle_limit formula/settling_time table/settling_time formula/complex_poles formula/discriminant
  table/claims \Derived \DerivedEquation {node_availability}{kolmogorov} {node_availability}{transformed}
  {node_availability}{ready_transform} {node_availability}{zeros} {node_availability}{poles}
  {node_availability}{residues} {node_availability}{ready} {node_availability}{ready_coincident}
  {node_availability}{availability} {node_availability}{balance} {node_availability}{steady_state}
  {node_availability}{unavailability} {node_availability}{drain_rate} {node_availability}{fill_rate}
  {node_availability}{elasticities} {node_availability}{duty_cycle_limit} {node_availability}{settling_time}
  {node_availability}{complex_poles} {node_availability}{discriminant}
notebooks/02_multiring.ipynb: parameters(*,terminals=,rings=,supervisor_failure=,terminal_failure=,bypassable_failure=,catastrophic_failure=)
  figure/system figure/station figure/failures formula/ends_up formula/call formula/effective
  formula/effective_no_bypass formula/effective_bypass formula/effective_unified table/constants
  formula/effective_paper formula/optimum_paper formula/optimum_one_ring formula/best_one_ring
  formula/optimum_equation formula/optimum_scaled value/effective_bypass value/effective_no_bypass
  value/optimum_bypass value/optimum_no_bypass value/optimum_paper figure/optimum figure/effective
  figure/rings figure/bypass table/fit formula/optimum_replacement table/optimum table/validity
  formula/effective_scaled figure/cost formula/fewest_rings table/fewest_rings figure/fold formula/attached
  formula/loopback_gain formula/loopback_sum figure/loopback figure/stages formula/stage formula/staged_calls
  formula/effective_multistage formula/staged_loss formula/best_groups formula/staged_least_loss
  table/splits figure/split table/saturation table/claims \Derived \DerivedEquation {multiring}{ends_up}
  {multiring}{call} {multiring}{effective} {multiring}{effective_no_bypass} {multiring}{effective_bypass}
  {multiring}{effective_unified} {multiring}{effective_paper} {multiring}{optimum_paper} {multiring}{optimum_one_ring}
  {multiring}{best_one_ring} {multiring}{optimum_equation} {multiring}{optimum_scaled} {multiring}{optimum_replacement}
  {multiring}{effective_scaled} {multiring}{fewest_rings} {multiring}{attached} {multiring}{loopback_gain}
  {multiring}{loopback_sum} {multiring}{stage} {multiring}{staged_calls} {multiring}{effective_multistage}
  {multiring}{staged_loss} {multiring}{best_groups} {multiring}{staged_least_loss}
notebooks/03_responsiveness.ipynb: parameters(*,reliability=,rate=,deadline=) figure/recovery_block
  figure/voter table/cases formula/nvp formula/recovery_block_transform formula/recovery_block
  formula/nvp_limit formula/recovery_block_limit formula/nvp_mean_time formula/recovery_block_mean_time
  formula/convolutions formula/nvp_exponential formula/recovery_block_exponential formula/nvp_mean_time_exponential
  formula/recovery_block_mean_time_exponential formula/nvp_unequal formula/convolution_unequal
  formula/convolution_two_equal formula/recovery_block_mean_time_unequal value/nvp value/recovery_block
  value/nvp_mean_time value/recovery_block_mean_time formula/initial_slopes value/crossover
  figure/responsiveness table/responsiveness formula/nvp_strict formula/nvp_unchecked formula/nvp_wrong
  formula/nvp_wrong_peak value/nvp_strict value/nvp_wrong formula/nvp_wrong_unequal formula/strict_slopes
  figure/strict table/strict figure/winner formula/swap_time formula/swap_responsiveness table/orders
  formula/erlang_law figure/erlang formula/nvp_any_number formula/recovery_block_any_number
  figure/modules table/claims \Derived \DerivedEquation {responsiveness}{nvp} {responsiveness}{recovery_block_transform}
  {responsiveness}{recovery_block} {responsiveness}{nvp_limit} {responsiveness}{recovery_block_limit}
  {responsiveness}{nvp_mean_time} {responsiveness}{recovery_block_mean_time} {responsiveness}{convolutions}
  {responsiveness}{nvp_exponential} {responsiveness}{recovery_block_exponential} {responsiveness}{nvp_mean_time_exponential}
  {responsiveness}{recovery_block_mean_time_exponential} {responsiveness}{nvp_unequal} {responsiveness}{convolution_unequal}
  {responsiveness}{convolution_two_equal} {responsiveness}{recovery_block_mean_time_unequal}
  {responsiveness}{initial_slopes} {responsiveness}{nvp_strict} {responsiveness}{nvp_unchecked}
  {responsiveness}{nvp_wrong} {responsiveness}{nvp_wrong_peak} {responsiveness}{nvp_wrong_unequal}
  {responsiveness}{strict_slopes} {responsiveness}{swap_time} {responsiveness}{swap_responsiveness}
  {responsiveness}{erlang_law} {responsiveness}{nvp_any_number} {responsiveness}{recovery_block_any_number}
notebooks/04_ring_arbiter.ipynb: parameters(*,cells=,request_rate=,malfunction=,gate_delay=,pass_time=,grant_time=,release_time=,resolution_time=,settling_time=,tail_factor=)
  value/malfunction figure/ring figure/timing formula/request_probability formula/visit formula/safe_periods
  figure/sparsity formula/mtbf formula/kappa formula/cell_weights formula/weight_of_others value/mtbf
  value/mtbf_readable figure/mtbf value/mtbf_exact value/mtbf_std value/mtbf_exact_readable
  table/shortcut formula/mtbf_rare formula/mtbf_heavy value/worst_rate value/worst_mtbf value/worst_mtbf_readable
  figure/ring_size table/worst_rate formula/imbalance formula/malfunction formula/synchronizer
  formula/delay_gain figure/settling formula/transfer_mean formula/transfer_variance formula/mean_wait
  table/bus table/changes table/claims \Derived \DerivedEquation {ring_arbiter}{request_probability}
  {ring_arbiter}{visit} {ring_arbiter}{safe_periods} {ring_arbiter}{mtbf} {ring_arbiter}{kappa}
  {ring_arbiter}{cell_weights} {ring_arbiter}{weight_of_others} {ring_arbiter}{mtbf_rare} {ring_arbiter}{mtbf_heavy}
  {ring_arbiter}{imbalance} {ring_arbiter}{malfunction} {ring_arbiter}{synchronizer} {ring_arbiter}{delay_gain}
  {ring_arbiter}{transfer_mean} {ring_arbiter}{transfer_variance} {ring_arbiter}{mean_wait}
notebooks/05_daisy_chain_arbiter.ipynb: parameters(*,cells=,request_rate=,malfunction=,service_time=,setup_time=,hold_time=,request_delay=,grant_delay=,cell_delay=,acknowledge_delay=,resolution_time=,settling_time=,tail_factor=)
  value/malfunction figure/daisy_chain figure/timing formula/first_request formula/density formula/equivalent_dwell
  formula/fates formula/worked_entry formula/paths formula/mtbf formula/two_state_gap value/mtbf
  value/mtbf_readable value/mean_idle figure/mtbf formula/mtbf_rare formula/saturated formula/mtbf_plateau
  formula/mtbf_heavy figure/delay figure/chain_length figure/settling formula/idle_variance
  value/mtbf_exact value/mtbf_std value/mtbf_exact_readable table/shortcut table/changes table/knee
  table/claims \Derived \DerivedEquation {daisy_chain_arbiter}{first_request} {daisy_chain_arbiter}{density}
  {daisy_chain_arbiter}{equivalent_dwell} {daisy_chain_arbiter}{fates} {daisy_chain_arbiter}{worked_entry}
  {daisy_chain_arbiter}{paths} {daisy_chain_arbiter}{mtbf} {daisy_chain_arbiter}{two_state_gap}
  {daisy_chain_arbiter}{mtbf_rare} {daisy_chain_arbiter}{saturated} {daisy_chain_arbiter}{mtbf_plateau}
  {daisy_chain_arbiter}{mtbf_heavy} {daisy_chain_arbiter}{idle_variance}
notebooks/06_prefetch_arbiters.ipynb: parameters(*,cells=,request_rate=,malfunction=,settling_time=,daisy_service_time=,independent_service_time=,gate_delay=,daisy_flip_flop_delay=,independent_flip_flop_delay=,setup_time=,hold_time=,cell_delay=,tail_factor=,decay_rate=,waits_for_fall=,timed_from_onset=,idle_race_weight=)
  figure/daisy_chain figure/daisy_chain_timing figure/independent figure/independent_timing
  formula/fates table/bda_moves formula/bda_entry table/rda_idle_moves formula/rda_ends formula/first_request
  formula/primitives formula/rda_means table/rda_moves formula/rda_entry formula/bia_row_1 formula/bia_row_2
  formula/late_malfunction formula/cap formula/mean_late_malfunction formula/exposed_time formula/ria_failures
  formula/ria_onset_failures formula/ria_row_idle formula/ria_row_0 formula/ria_row_1 formula/ria_row_2
  table/thesis_example value/malfunction value/mtbf_bda value/mtbf_rda value/mtbf_bia value/mtbf_ria
  table/mtbf figure/daisy_chain_mtbf figure/independent_mtbf figure/service_time formula/mtbf_rare
  formula/rare_ratio formula/bia_floor formula/ria_plateau figure/polling figure/polling_timing
  formula/polling_safe_time formula/polling_modes figure/all_designs table/ranking table/best_by_reading
  table/gain table/readings table/service_time formula/race_orders formula/race_crossing formula/race_share
  table/claims \Derived \DerivedEquation {prefetch_arbiters}{fates} {prefetch_arbiters}{bda_entry}
  {prefetch_arbiters}{rda_ends} {prefetch_arbiters}{first_request} {prefetch_arbiters}{primitives}
  {prefetch_arbiters}{rda_means} {prefetch_arbiters}{rda_entry} {prefetch_arbiters}{bia_row_1}
  {prefetch_arbiters}{bia_row_2} {prefetch_arbiters}{late_malfunction} {prefetch_arbiters}{cap}
  {prefetch_arbiters}{mean_late_malfunction} {prefetch_arbiters}{exposed_time} {prefetch_arbiters}{ria_failures}
  {prefetch_arbiters}{ria_onset_failures} {prefetch_arbiters}{ria_row_idle} {prefetch_arbiters}{ria_row_0}
  {prefetch_arbiters}{ria_row_1} {prefetch_arbiters}{ria_row_2} {prefetch_arbiters}{mtbf_rare}
  {prefetch_arbiters}{rare_ratio} {prefetch_arbiters}{bia_floor} {prefetch_arbiters}{ria_plateau}
  {prefetch_arbiters}{polling_safe_time} {prefetch_arbiters}{polling_modes} {prefetch_arbiters}{race_orders}
  {prefetch_arbiters}{race_crossing} {prefetch_arbiters}{race_share}
notebooks/07_computation_tree.ipynb: parameters(*,nodes=,directed=,link_availability=) figure/labelled_network
  formula/labels table/link_tables figure/tree table/factoring formula/small_reliability formula/small_polynomial
  table/small_cost table/dotson_events formula/small_dotson table/small_dotson_cost formula/reliability
  value/reliability value/unreliability value/paths value/multiplications value/additions figure/nodes6
  figure/nodes8 figure/nodes9 figure/nodes11_stand_in table/undirected table/directed table/printed_times
  table/rules table/growth figure/growth figure/dotson_bounds table/claims \Derived \DerivedEquation
  {computation_tree}{labels} {computation_tree}{small_reliability} {computation_tree}{small_polynomial}
  {computation_tree}{small_dotson} {computation_tree}{reliability}
notebooks/08_network_service.ipynb: parameters(*,failure_rate=,repair_rate=,bit_rate=,frame_bits=,drain_frames=,frame_time=,duty_cycle=,correction=,time=,link_availability=)
  figure/network table/minimal_sets formula/service formula/missing_term formula/paper_method
  table/given_ready formula/exact formula/buffer_rates table/nodes value/paper_method value/exact
  value/exact_steady table/settings table/paper_method table/choice_of_n table/exact figure/load
  table/loss figure/time figure/gains table/reached formula/best_placement table/placements
  table/added_link figure/designs table/claims \Derived \DerivedEquation {network_service}{service}
  {network_service}{missing_term} {network_service}{paper_method} {network_service}{exact} {network_service}{buffer_rates}
  {network_service}{best_placement}
notebooks/09_your_markov_model.ipynb: parameters(*,model=,down=,up=,start=,rates=,time=,time_unit=,rewards=,causes=,measures=,rare=,free=,encoding=,delimiter=,decimal=,sheet=)
  formula/array_first_step formula/array_without_2 formula/array_without_1 formula/array_mttf
  formula/array_mttf_leading formula/array_balance formula/array_unavailability table/names
  figure/states table/unknowns formula/first_step formula/without_state_2 formula/without_state_1
  formula/balance formula/mttf formula/mttf_leading formula/availability formula/unavailability
  formula/unavailability_leading formula/failure_frequency formula/failure_frequency_leading
  formula/mean_down_time formula/reliability formula/point_availability value/availability value/unavailability
  value/mttf value/mttf_std value/failure_frequency value/mean_up_time value/mean_down_time
  value/point_availability value/point_unavailability value/reliability value/unreliability
  value/interval_availability value/interval_unavailability table/results figure/over_time figure/sensitivity
  \Derived \DerivedEquation {your_markov_model}{array_first_step} {your_markov_model}{array_without_2}
  {your_markov_model}{array_without_1} {your_markov_model}{array_mttf} {your_markov_model}{array_mttf_leading}
  {your_markov_model}{array_balance} {your_markov_model}{array_unavailability} {your_markov_model}{first_step}
  {your_markov_model}{without_state_2} {your_markov_model}{without_state_1} {your_markov_model}{balance}
  {your_markov_model}{mttf} {your_markov_model}{mttf_leading} {your_markov_model}{availability}
  {your_markov_model}{unavailability} {your_markov_model}{unavailability_leading} {your_markov_model}{failure_frequency}
  {your_markov_model}{failure_frequency_leading} {your_markov_model}{mean_down_time} {your_markov_model}{reliability}
  {your_markov_model}{point_availability}
notebooks/10_your_network.ipynb: parameters(*,network=,terminals=,sources=,directed=,undirected=,link_availability=,node_availability=,by_node=,risks=,mttr=,cuts=,memory_limit=,columns=,drop_external=,encoding=,delimiter=,decimal=,sheet=)
  figure/bridge table/bridge_states formula/bridge_reliability formula/bridge_unreliability
  formula/bridge_polynomial table/subtraction table/bridge_backward formula/bridge_importance
  formula/bridge_frequency formula/bridge_down_time value/reliability value/unreliability table/results
  formula/reliability table/weak_links figure/weak_links table/cuts figure/unreliability figure/fibre
  table/work figure/bounds \Derived \DerivedEquation {your_network}{bridge_reliability} {your_network}{bridge_unreliability}
  {your_network}{bridge_polynomial} {your_network}{bridge_importance} {your_network}{bridge_frequency}
  {your_network}{bridge_down_time} {your_network}{reliability}
notebooks/11_your_system.ipynb: parameters(*,system=,up=,down=,rates=,time=,time_unit=,measures=,importance=,encoding=,delimiter=,decimal=,sheet=)
  figure/shop formula/unit_balance formula/unit_unavailability formula/weights formula/group_availability_own
  formula/group_availability_one formula/increments formula/group_mttf_own formula/group_mttf_one
  formula/group_leading formula/penalty table/leading_terms formula/database_balance formula/database_unavailability
  formula/shop_structure formula/other_groups formula/shop_leading formula/shop_mttf_leading
  formula/sharing_cost figure/crew table/components figure/blocks table/groups formula/balance_1
  formula/balance_2 formula/mttf formula/mttf_leading formula/availability formula/unavailability
  formula/unavailability_leading formula/failure_frequency formula/failure_frequency_leading
  formula/mean_down_time formula/mean_down_time_leading formula/reliability formula/point_availability
  value/availability value/unavailability value/mttf value/mttf_std value/failure_frequency
  value/mean_up_time value/mean_down_time value/point_availability value/point_unavailability
  value/reliability value/unreliability value/interval_availability value/interval_unavailability
  table/results figure/over_time table/importance value/downtime_share_db value/downtime_share_web
  value/downtime_share_switch value/unit_gain_db value/unit_gain_web value/unit_gain_switch
  value/repairer_gain_db value/repairer_gain_web value/repairer_gain_switch figure/downtime
  \Derived \DerivedEquation {your_system}{unit_balance} {your_system}{unit_unavailability} {your_system}{weights}
  {your_system}{group_availability_own} {your_system}{group_availability_one} {your_system}{increments}
  {your_system}{group_mttf_own} {your_system}{group_mttf_one} {your_system}{group_leading} {your_system}{penalty}
  {your_system}{database_balance} {your_system}{database_unavailability} {your_system}{shop_structure}
  {your_system}{other_groups} {your_system}{shop_leading} {your_system}{shop_mttf_leading} {your_system}{sharing_cost}
  {your_system}{balance_1} {your_system}{balance_2} {your_system}{mttf} {your_system}{mttf_leading}
  {your_system}{availability} {your_system}{unavailability} {your_system}{unavailability_leading}
  {your_system}{failure_frequency} {your_system}{failure_frequency_leading} {your_system}{mean_down_time}
  {your_system}{mean_down_time_leading} {your_system}{reliability} {your_system}{point_availability}
notebooks/12_storage_durability.ipynb: parameters(*,data_shards=,parity_shards=,annual_failure_rate=,repair_days=,repairers=,read_error=,common_cause_rate=,years=)
  formula/rates figure/states formula/mttdl_sum formula/weight formula/mttdl_parallel formula/mttdl_one_parity
  formula/loss_rate formula/loss_rate_limited formula/recurrence formula/loss_by_time formula/loss_by_time_rare
  formula/by_windows formula/window_rate formula/window_factor formula/overlap_rate formula/mttdl_read_errors
  formula/gain formula/read_error_halving formula/loss_transform formula/with_common_cause formula/floor
  value/mttdl value/loss_probability value/window_estimate value/nines value/overhead figure/window_factor
  figure/over_time figure/parity table/fewest_parity figure/overhead formula/raid table/claims
  \Derived \DerivedEquation {storage_durability}{rates} {storage_durability}{mttdl_sum} {storage_durability}{weight}
  {storage_durability}{mttdl_parallel} {storage_durability}{mttdl_one_parity} {storage_durability}{loss_rate}
  {storage_durability}{loss_rate_limited} {storage_durability}{recurrence} {storage_durability}{loss_by_time}
  {storage_durability}{loss_by_time_rare} {storage_durability}{by_windows} {storage_durability}{window_rate}
  {storage_durability}{window_factor} {storage_durability}{overlap_rate} {storage_durability}{mttdl_read_errors}
  {storage_durability}{gain} {storage_durability}{read_error_halving} {storage_durability}{loss_transform}
  {storage_durability}{with_common_cause} {storage_durability}{floor} {storage_durability}{raid}
notebooks/13_safety_function.ipynb: parameters(*,needed=,channels=,dangerous_rate=,diagnostic_coverage=,common_cause=,common_cause_detected=,test_interval=,repair_time=)
  figure/channel formula/sawtooth formula/one_channel figure/sawtooth formula/leading_term table/leading_terms
  formula/channel_failed formula/channel_mean formula/common_cause formula/wait formula/in_turn
  formula/equivalent_down_time formula/simplified formula/simplified_all_needed value/pfd_average
  value/pfd_simplified value/failure_frequency table/approximations formula/shortcut_ratio formula/shortcut_wait
  formula/random_test_ratio table/shortcut figure/sil_map figure/ratio table/staggered table/staggered_means
  figure/staggered table/not_cautious table/cells table/claims \Derived \DerivedEquation {safety_function}{sawtooth}
  {safety_function}{one_channel} {safety_function}{leading_term} {safety_function}{channel_failed}
  {safety_function}{channel_mean} {safety_function}{common_cause} {safety_function}{wait} {safety_function}{in_turn}
  {safety_function}{equivalent_down_time} {safety_function}{simplified} {safety_function}{simplified_all_needed}
  {safety_function}{shortcut_ratio} {safety_function}{shortcut_wait} {safety_function}{random_test_ratio}
