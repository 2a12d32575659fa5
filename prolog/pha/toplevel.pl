:- module(pha_toplevel,
          [ explain/1,                  % +Goal
            more/0
          ]).
:- use_module(queries, [start_tally/2]).
:- use_module(tally, [tally_bounds/3, tally_step/3]).
:- use_module(theory, [log_probability/2]).

/** <module> One explanation at a time, as in Poole's own interpreter

The search in progress waits in the global variable `pha_tally`.
*/

%!  explain(+Goal) is det.
%
%   Print the most probable explanation of Goal, and bounds on its probability.

explain(Goal) :-
    start_tally(Goal, Tally),
    show_next(Tally).

%!  more is det.
%
%   Go on with the last explain/1.

more :-
    (   nb_current(pha_tally, Tally)
    ->  show_next(Tally)
    ;   throw(error(pha(nothing_to_resume), _))
    ).

show_next(Tally0) :-
    tally_step(Tally0, Event, Tally),
    (   Event == working
    ->  show_next(Tally)
    ;   nb_setval(pha_tally, Tally),
        show(Event),
        catch(show_bounds(Event, Tally), error(pha(Problem), _),
              print_message(warning, pha(Problem)))
    ).

show(found(_, Hypotheses, P, Cost)) :-
    Options = [quoted(true), portray(true), numbervars(true)],
    format("Explanation: ~W~nIts probability: ", [Hypotheses, Options]),
    (   P < 1.0e-290,                   % a float has lost it, but the cost has not
        log_probability(Cost, Logarithm)
    ->  Exponent is floor(Logarithm / log(10)),
        Digits is 10 ** (Logarithm / log(10) - Exponent),
        format("~4fe~d~n", [Digits, Exponent])
    ;   format("~w~n", [P])
    ).
show(done) :-
    format("No more explanations.~n").

show_bounds(Event, Tally) :-
    tally_bounds(Tally, Lower, Upper),
    (   Event == done
    ->  format("The goal's probability is ~w.~n", [Lower])
    ;   format("The goal's probability is between ~w and ~w.~n", [Lower, Upper])
    ).
