:- module(pha_checks,
          [ warn_of_undefined/2         % +Theory, +Sources
          ]).
:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module(builtins, [builtin/1]).
:- use_module(theory, [clause_body/2, defines/2, rule/3, text_terms/3]).

/** <module> What is worth a warning in a theory that has loaded
*/

%!  warn_of_undefined(+Theory, +Sources:list(pair)) is det.
%
%   Warn of each predicate that a body calls and nothing defines, with the line
%   of its first use. Sources holds File-Text pairs.

warn_of_undefined(Theory, Sources) :-
    findall(Name/Arity,
            ( rule(_, Theory, Body),
              member(Goal, Body),
              \+ defines(Theory, Goal),
              \+ builtin(Goal),
              functor(Goal, Name, Arity, _)
            ),
            Calls),
    sort(Calls, Undefined),
    forall(limit(20, member(Predicate, Undefined)),     % each reads the files again
           warn_at_first_use(Predicate, Sources)).

warn_at_first_use(Predicate, Sources) :-
    catch(forall(member(File-Text, Sources), text_terms(Text, File, stop_at(Predicate))),
          error(pha(Problem), _),
          print_message(warning, pha(Problem))).

stop_at(Name/Arity, Term) :-
    (   clause_body(Term, Goals),
        member(Goal, Goals),
        functor(Goal, Name, Arity, _)
    ->  throw(error(pha(undefined(Name/Arity)), _))
    ;   true
    ).
